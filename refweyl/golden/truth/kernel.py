"""Steps 4 and 5: the shift, the Gelfand-Levitan system, and β_0."""

from typing import Any

from refweyl.golden.encoding import Json, decode
from refweyl.golden.truth.common import Truth, Truths, inverse, norm, numbers, total
from refweyl.golden.truth.fit import system_of
from refweyl.inverse.steps.characteristic import CharacteristicSeries
from refweyl.inverse.steps.exact_kernel import ExactKernel
from refweyl.inverse.steps.gelfand_levitan import beta0 as reference_beta0
from refweyl.inverse.steps.gelfand_levitan import linear_system, moments_needed
from refweyl.inverse.steps.paper_kernel import PaperKernel
from refweyl.inverse.steps.spectrum import NormedSpectrum
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.numbers import Rows, Scalar


def shift(ar: Arithmetic, lam: list[float], omega: float, omega2: float) -> Truths:
    """Each output is one difference."""
    values = numbers(ar, lam)
    change = ar.pi * values[0] / 2
    constants = zip(("omega", "omega2"), numbers(ar, [omega, omega2]), strict=True)
    return {
        "lam": Truth([one - values[0] for one in values], [1 + abs(one) + abs(values[0]) for one in values]),
        **{name: Truth(value - change, 1 + abs(value) + abs(change)) for name, value in constants},
    }


def _systems(
    ar: Arithmetic, lam: list[float], alpha: list[float], omega: float, x: list[float], equations: int
) -> list[tuple[Rows, list[Scalar]]]:
    """At each x, the rows with their right sides, after the shift, and a sensitivity for each row.

    A change in ρ_n moves a term by about 1/α_n + 2/π. Those roundings are independent, so they add in
    squares. The terms in ω are of its size, and the shift makes every ρ_n² as uncertain as λ_0 is large.
    """
    shifted = NormedSpectrum(numbers(ar, lam), numbers(ar, alpha), ar.number(omega)).shifted(ar)
    sums = norm(ar, (1 / one + 2 / ar.pi for one in shifted.norming_constants)) * (1 + abs(ar.number(lam[0])))
    sums += 2 * abs(shifted.omega)
    places, systems = numbers(ar, x), []
    for place, mu in zip(
        places, PaperKernel(ar, shifted).moments(places, moments_needed(equations)), strict=True
    ):
        # The reference solves for 2β/x, and its rows are four times the paper's.
        matrix, right = linear_system(ar, place, mu, equations)
        rows = [
            [*(entry / (2 * place) for entry in row), b / 4] for row, b in zip(matrix, right, strict=True)
        ]
        systems.append((rows, [sums + 1 / ((4 * k + 1) * place) for k in range(equations)]))
    return systems


def gelfand_levitan(ar: Arithmetic, x: float, **inputs: Any) -> Truths:
    """The system at one x."""
    return system_of(*_systems(ar, x=[x], **inputs)[0])


def beta0(ar: Arithmetic, source: Json | None = None, **inputs: Any) -> Truths:
    """β_0 moves by the first row of the inverse times the changes in the rows.

    `source` holds the series whose zeros the shifted eigenvalues are. Its exact kernel sums all of them.
    """
    values, sensitivities, limit = [], [], None
    for rows, doubts in _systems(ar, **inputs):
        solver = inverse(ar, [row[:-1] for row in rows])
        beta = [ar.dot(line, [row[-1] for row in rows]) for line in solver]
        values.append(beta[0])
        sensitivities.append(ar.dot(list(map(abs, solver[0])), doubts) * (1 + total(ar, beta)))
    if source:
        kernel = ExactKernel(
            ar, CharacteristicSeries(numbers(ar, decode(source["series"]).tolist())), -ar.bits
        )
        limit = reference_beta0(ar, kernel, numbers(ar, inputs["x"]), inputs["equations"])
    return {"beta0": Truth(values, sensitivities, limit)}
