"""Golden cases for each stage of the method, and a checker that says which stage of a code is wrong.

>>> from refweyl import float64, golden
>>> golden.check(float64, stages="bessel,zeros").passed
True
"""

from typing import TYPE_CHECKING

from refweyl.lazy import lazy_names

if TYPE_CHECKING:
    from refweyl.golden.checker import check, check_results, judge
    from refweyl.golden.corpus import Case, load_cases
    from refweyl.golden.exports import export
    from refweyl.golden.generation import OwnCases, Verification, generate, generate_from, verify
    from refweyl.golden.report import Judgement, Report, StageSummary
    from refweyl.golden.templates import template
else:
    __getattr__, __dir__ = lazy_names(
        __name__,
        {
            "checker": ["check", "check_results", "judge"],
            "corpus": ["Case", "load_cases"],
            "exports": ["export"],
            "generation": ["OwnCases", "Verification", "generate", "generate_from", "verify"],
            "report": ["Judgement", "Report", "StageSummary"],
            "templates": ["template"],
        },
    )

__all__ = [
    "Case",
    "Judgement",
    "OwnCases",
    "Report",
    "StageSummary",
    "Verification",
    "check",
    "check_results",
    "export",
    "generate",
    "generate_from",
    "judge",
    "load_cases",
    "template",
    "verify",
]
