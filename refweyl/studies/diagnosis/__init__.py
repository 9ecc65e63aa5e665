"""Whether a set of points determines a problem, what that costs in digits, and what would help."""

from refweyl.studies.diagnosis.advice import Advice
from refweyl.studies.diagnosis.criteria import Criteria
from refweyl.studies.diagnosis.diagnosis import Diagnosis, Digits, diagnose, diagnose_points
from refweyl.studies.diagnosis.report import report
from refweyl.studies.diagnosis.sensitivity import Sensitivity
from refweyl.studies.diagnosis.witness import Witness

__all__ = [
    "Advice",
    "Criteria",
    "Diagnosis",
    "Digits",
    "Sensitivity",
    "Witness",
    "diagnose",
    "diagnose_points",
    "report",
]
