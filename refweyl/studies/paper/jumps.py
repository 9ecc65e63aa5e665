"""The true error in the places of a recovery's jumps, which a comparison at fixed points can't see."""

from refweyl.expressions.breaks import Breaks
from refweyl.model.problem import Problem
from refweyl.model.result import Recovery
from refweyl.numerics.arithmetic import bits_for
from refweyl.numerics.backends import working
from refweyl.numerics.guard import GUARD
from refweyl.numerics.numbers import MpNumber


def jump_errors(found: Recovery, problem: Problem) -> dict[str, MpNumber]:
    """The errors "jump" and "jump_estimate", or nothing if no jump was found.

    The first is the largest distance from a jump that was found to the nearest end of a piece of the true q.
    The second is the estimate for that same jump.
    """
    jumps = [one for one in found.breaks if one.order == 0]
    if not jumps:
        return {}
    with working(bits_for(found.digits) + GUARD.recovery) as ar:
        pieces = Breaks(ar, problem.q, problem.a, problem.b).pieces()
        ends = [pieces[0].start, *(piece.end for piece in pieces)]
        error, estimate = max(
            (min(ar.export(abs(ar.number(jump.x) - end)) for end in ends), jump.error) for jump in jumps
        )
    return {"jump": error, "jump_estimate": estimate}
