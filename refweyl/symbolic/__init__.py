"""Identities checked by sympy, the paper's errata, and exact test problems."""

from refweyl.symbolic.closed_forms import ClosedForm
from refweyl.symbolic.goursat import kernel_series
from refweyl.symbolic.identity import Identity
from refweyl.symbolic.misprints import Erratum, errata
from refweyl.symbolic.report import IDENTITIES, Report, check_identities

__all__ = [
    "IDENTITIES",
    "ClosedForm",
    "Erratum",
    "Identity",
    "Report",
    "check_identities",
    "errata",
    "kernel_series",
]
