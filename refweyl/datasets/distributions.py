"""How a parameter is drawn."""

from dataclasses import dataclass
from fractions import Fraction

from refweyl.datasets.rounding import nearest_float, real_constant
from refweyl.errors import BadInput
from refweyl.expressions.expression import Expression, combine, number
from refweyl.jobs.draws import Draws
from refweyl.jobs.recipe import formula, several, table

_ARGUMENTS = {
    "uniform": "low, high",
    "log_uniform": "low, high",
    "normal": "mean, deviation",
    "choice": "...",
}


@dataclass(frozen=True)
class Distribution:
    """One of uniform, log_uniform, normal and choice, with its real arguments."""

    kind: str
    arguments: tuple[Expression, ...]

    def draw(self, draws: Draws) -> Expression:
        """One of the choices as it was written, or else a draw that is rounded to float64."""
        if self.kind == "choice":
            return self.arguments[int(draws.uniform() * len(self.arguments))]
        first, second = self.arguments
        if self.kind == "normal":
            drawn = first + second * draws.normal()
        elif self.kind == "uniform":
            drawn = first + (second - first) * draws.uniform()
        else:
            drawn = first * combine("exp", combine("log", second / first) * draws.uniform())
        return number(Fraction(nearest_float(real_constant(drawn, "a draw"))))


def distribution(entry: object) -> Distribution:
    """The distribution that a recipe writes as {uniform = [0, 1]}, or as one fixed number."""
    if isinstance(entry, list):
        raise BadInput(
            "a list alone could be a range or choices; write {uniform = [a, b]} or {choice = [...]}"
        )
    stated = table(entry, _ARGUMENTS) if isinstance(entry, dict) else {"choice": entry}
    if len(stated) != 1:
        raise BadInput(f"give exactly one of {', '.join(_ARGUMENTS)}")
    ((kind, given),) = stated.items()
    arguments = tuple(formula(argument) for argument in several(given))
    values = [real_constant(argument, "a parameter") for argument in arguments]
    if kind != "choice" and len(values) != 2:
        raise BadInput(f"write {kind} = [{_ARGUMENTS[kind]}]")
    if kind == "normal" and values[1] < 0:
        raise BadInput("a normal distribution's deviation can't be negative")
    if kind.endswith("uniform") and values[0] > values[1]:
        raise BadInput(f"write {kind} = [low, high] with the smaller number first")
    if kind == "log_uniform" and values[0] <= 0:
        raise BadInput("log_uniform needs two positive numbers")
    return Distribution(kind, arguments)
