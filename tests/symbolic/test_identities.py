"""Every identity holds, and no longer does once any one of its terms or definitions is altered."""

from dataclasses import replace

import pytest
import sympy
from sympy import Add

from refweyl.errors import BadInput
from refweyl.symbolic import IDENTITIES, Identity, check_identities, kernel_series
from refweyl.symbolic.identity import LEAST_ORDER, CheckMethod
from refweyl.symbolic.notation import K, Q, eq, h, q, rho, t, x

each_identity = pytest.mark.parametrize("identity", IDENTITIES, ids=lambda identity: identity.name)


def holds(identity):
    return identity.holds(order=LEAST_ORDER)


def alterations(claim, factor):
    """The claim with one term of one side multiplied by `factor`. A side that is 0 becomes 1."""
    if claim.rhs == 0:
        yield eq(claim.lhs, 1)
        return
    for term in Add.make_args(claim.rhs):
        yield eq(claim.lhs, claim.rhs + (factor - 1) * term)
    for term in Add.make_args(claim.lhs):
        yield eq(claim.lhs + (factor - 1) * term, claim.rhs)


@pytest.mark.parametrize(
    "identity",
    [
        pytest.param(one, id=one.name, marks=pytest.mark.full if one.name == "rank-one-solutions" else ())
        for one in IDENTITIES
    ],
)
def test_it_holds_and_a_wrong_sign_fails(identity):
    assert holds(identity)
    assert not holds(replace(identity, claims=(next(alterations(identity.claims[0], -1)),)))


@pytest.mark.full
@each_identity
@pytest.mark.parametrize("factor", [-1, sympy.Rational(1001, 1000)])
def test_altering_any_term_fails(identity, factor):
    for claim in identity.claims:
        for altered in alterations(claim, factor):
            assert not holds(replace(identity, claims=(altered,))), altered


@pytest.mark.full
@each_identity
def test_altering_any_definition_fails(identity):
    for place, definition in enumerate(identity.where):
        where = list(identity.where)
        where[place] = eq(definition.lhs, 2 * definition.rhs + rho)
        assert not holds(replace(identity, where=tuple(where))), definition


@pytest.mark.parametrize("order", [4, 7])
def test_the_stated_order_is_really_reached(order):
    """An error of exactly that degree is seen, even in the wave equation, whose dimension is the highest."""
    (wave,) = next(identity for identity in IDENTITIES if identity.name == "wave-equation").claims
    wrong = Identity("wrong", "", (eq(wave.lhs, wave.rhs + h ** (order + 3) * x**order),))
    assert not wrong.holds(order=order)


def test_a_users_own_identity():
    assert Identity("mine", "", (eq(K(x, x) - K(x, -x), Q(x) / 2),)).holds(order=5)
    assert not Identity("mine", "", (eq(K(x, x), K(x, -x)),)).holds(order=5)


def test_the_proof_by_uniqueness_needs_the_right_kernel():
    """Adding x² - t² keeps K on both diagonals, so only the part under the integral can tell."""
    identity = next(identity for identity in IDENTITIES if identity.name == "sech-squared-transmutation")
    where = [eq(d.lhs, d.rhs + (x**2 - t**2) ** 3) if d.lhs == K(x, t) else d for d in identity.where]
    assert identity.method is CheckMethod.UNIQUENESS
    assert not replace(identity, where=tuple(where)).holds()


def test_statuses_claim_no_more_than_was_done():
    statuses = {identity.name: identity.status(order=12) for identity in IDENTITIES}
    assert len(statuses) == len(IDENTITIES)
    assert statuses["flip"] == statuses["legendre-to-bessel"] == "shown to order 12"
    assert statuses["rank-one-transmutation"] == "proved symbolically"


def test_a_false_identity_is_reported(monkeypatch):
    monkeypatch.setattr("refweyl.symbolic.report.IDENTITIES", (Identity("false", "", (eq(q(x), q(0)),)),))
    report = check_identities("false", order=4)
    assert (report.passed, report.identities[0].status) == (False, "FAILS")


def test_kernel_series_against_the_bessel_kernel_of_a_constant():
    """For q = c and h = 0, K = (c(x+t)/4)·Σ z^m/(m!(m+1)!) with z = c(x²-t²)/4."""
    series, c = kernel_series(5), sympy.Symbol("q_0")
    z = c * (x**2 - t**2) / 4
    constant = series.subs(dict.fromkeys(series.free_symbols - {x, t, c}, 0))
    assert sympy.expand(constant - c * (x + t) / 4 * (1 + z / 2 + z**2 / 12)) == 0
    assert kernel_series(0) == h / 2


@pytest.mark.parametrize("order", [-1, 2.5, 10**6])
def test_bad_orders(order):
    with pytest.raises(BadInput, match="order"):
        kernel_series(order)
    with pytest.raises(BadInput, match="order"):
        check_identities(order=order)
