"""The proof of a count of the eigenvalues below a continuous spectrum."""

from refweyl.direct.continuum import LevelCount
from refweyl.direct.proving.bounds import contradiction
from refweyl.direct.proving.verifiers import mesh_for
from refweyl.model.problem import Problem
from refweyl.numerics.backends import working
from refweyl.numerics.guard import GUARD
from refweyl.proof.balls import Unproved
from refweyl.proof.quantities import count_below_continuum
from refweyl.proof.verifier import Verifier


def confirm(problem: Problem, count: LevelCount) -> str:
    """Have the verifier count between the solver's cut-offs. Return what stood in its way, or nothing."""
    assert count.cuts is not None
    with working(count.bits + 2 * GUARD.proof, "flint") as ar:
        try:
            mesh = mesh_for(ar, problem, (), count.cuts, count.bits + GUARD.proof, 1, 2 * count.cells)
            proved = count_below_continuum(Verifier(problem, mesh))
        except Unproved as failure:
            return str(failure)
    if proved != count.least:
        raise contradiction(f"the solver counts {count.least} eigenvalues, but there are {proved}")
    return ""
