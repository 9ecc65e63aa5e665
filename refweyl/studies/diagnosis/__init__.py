"""Whether a set of points determines a problem, what that costs in digits, and what would help."""

from refweyl.studies.diagnosis.diagnosis import diagnose, diagnose_points
from refweyl.studies.diagnosis.findings import Diagnosis
from refweyl.studies.diagnosis.jacobian import jacobian
from refweyl.studies.diagnosis.report import report

__all__ = [
    "Diagnosis",
    "diagnose",
    "diagnose_points",
    "jacobian",
    "report",
]
