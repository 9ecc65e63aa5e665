"""Suites that any solver can take, whatever its method or language, graded at the accuracy that it claims."""

from typing import TYPE_CHECKING

from refweyl.lazy import lazy_names

if TYPE_CHECKING:
    from refweyl.suites.checker import check, check_results
    from refweyl.suites.command import Command
    from refweyl.suites.inverse import InverseData
    from refweyl.suites.report import SuiteReport
else:
    __getattr__, __dir__ = lazy_names(
        __name__,
        {
            "checker": ["check", "check_results"],
            "command": ["Command"],
            "inverse": ["InverseData"],
            "report": ["SuiteReport"],
        },
    )

__all__ = ["Command", "InverseData", "SuiteReport", "check", "check_results"]
