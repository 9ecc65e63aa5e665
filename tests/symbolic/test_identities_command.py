"""`refweyl identities` in its three formats."""

import re

import pytest

from refweyl.symbolic import IDENTITIES, Identity, Report, errata
from refweyl.symbolic.notation import eq, q, x
from refweyl.symbolic.report import CheckedIdentity


def test_text(run):
    outcome = run("identities", "first-betas", "constant-kernel", "--order", 5)
    assert outcome.code == 0
    for line in (
        "first-betas: shown to order 5",
        "β_0(x) = φ(0, x)/2 - 1/2",
        "constant-kernel: proved symbolically",
    ):
        assert line in outcome.out


@pytest.mark.ci
def test_json(run):
    document = run("identities", "shift", "errata", "--order", 4, "--json").json
    assert [(entry["name"], entry["holds"]) for entry in document["identities"]] == [("shift", True)]
    assert all(float(entry["printed"]) != float(entry["correct"]) for entry in document["errata"])
    assert document["errata"][0]["correct"].startswith("35.06504309")


def test_latex(run):
    assert (
        r"\beta_{0}(x) = \frac{\varphi(0, x)}{2}"
        in run("identities", "first-betas", "--order", 4, "--latex").out
    )


def test_the_whole_document_is_balanced_ascii():
    document = Report(
        tuple(CheckedIdentity(identity, True, "holds") for identity in IDENTITIES), errata(), 10
    ).as_latex()
    assert document.isascii()
    assert document.count("{") == document.count("}")
    for paragraph in re.findall(r"\\paragraph.*", document):
        assert not set("_^") & set("".join(paragraph.split("$")[::2]))


def test_a_failure_exits_with_1(run, monkeypatch):
    monkeypatch.setattr("refweyl.symbolic.report.IDENTITIES", (Identity("false", "", (eq(q(x), q(0)),)),))
    outcome = run("identities", "false", "--order", 4)
    assert outcome.code == 1
    assert "false: FAILS" in outcome.out


@pytest.mark.parametrize(
    ("arguments", "words"),
    [(["flp"], "try flip"), (["--order", 1], "from 4"), (["--json", "--latex"], "give one")],
)
def test_bad_input(run, arguments, words):
    outcome = run("identities", *arguments)
    assert (outcome.code, outcome.out) == (2, "")
    assert words in outcome.err


@pytest.mark.full
def test_everything_holds_at_the_default_order(run):
    document = run("identities", "--json").json
    assert document["passed"]
    assert len(document["identities"]) == len(IDENTITIES) >= 20
    assert {entry["status"] for entry in document["identities"]} == {
        "proved symbolically",
        "shown to order 10",
    }
