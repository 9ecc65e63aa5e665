"""What diagnoses, designs and suites may use of the refinement. `lint-imports` keeps them from the rest.

So they have the forward map, the models and the selection of `recover` itself, and forecast what it does.
"""

# ruff: noqa: F401
from refweyl.direct.engine import OutOfRange
from refweyl.direct.engine.collocation import Collocation
from refweyl.direct.engine.solver import ExactEquation
from refweyl.inverse.band import RULED_OUT, SIGMAS, X, on_grid, typical_draw
from refweyl.inverse.check import Checker
from refweyl.inverse.fit import Outcome
from refweyl.inverse.forward import Linearisation, distances, kernels, linearise, nearest_indices, weyl_values
from refweyl.inverse.least_squares import PARAMETER_SIGMAS, LinearFit, require_enough
from refweyl.inverse.models.formula import Formula
from refweyl.inverse.models.pieces import Fitter, PiecesFit
from refweyl.inverse.models.priors import Prior
from refweyl.inverse.models.smooth import SmoothFits, smooth_fits
from refweyl.inverse.observations import Observations, is_beyond_noise, observe
from refweyl.inverse.resolving import as_trial
from refweyl.inverse.rows import HIGHEST_ROOT, DataRows, Kind, exact_rows, float_rows, rows_of
from refweyl.inverse.selection import best_model, select
from refweyl.inverse.trial import Curve, Trial, in_frame, polynomials
from refweyl.inverse.units import UserUnits
