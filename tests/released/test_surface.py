"""A program that follows a release's manual keeps working. `surface.txt` has what that manual shows."""

import dataclasses
import inspect
import runpy
from pathlib import Path

import pytest

import refweyl
from refweyl.cli.commands import eigenvalues as eigenvalues_command

HERE = Path(__file__).parent
WITHDRAWN = {
    "refweyl golden generate takes an argument": "refweyl golden generate FILE.toml",
    "refweyl golden generate can do without an argument": "refweyl golden generate FILE.toml",
    "refweyl.reductions.sample_with_boundary takes step": "`step=` to `sample_with_boundary`",
    "refweyl.reductions.sample_with_boundary can do without step": "`step=` to `sample_with_boundary`",
}
"""Each promise that is broken on purpose, and the words by which the changelog gives its upgrade step."""
RELEASED = set((HERE / "surface.txt").read_text(encoding="utf-8").splitlines())
PROMISED = RELEASED - WITHDRAWN.keys()
SCRIPT = runpy.run_path(str(HERE.parent.parent / "scripts" / "public_surface.py"))


def broken_promises():
    now = SCRIPT["Surface"]()
    newly_required = {
        f"{path} now needs {name}"
        for path, name in now.required
        if path in PROMISED and f"{path} takes {name}" not in PROMISED and not is_first_constructor(path)
    }
    return sorted(PROMISED - now.facts | newly_required)


def is_first_constructor(path):
    """Whether this is a class that no release let its users build."""
    is_class = path.rpartition(".")[2][0].isupper()
    return is_class and not any(fact.startswith(f"{path} takes ") for fact in PROMISED)


def test_every_promise_of_a_release_is_kept():
    assert broken_promises() == []


def test_each_break_has_an_upgrade_step():
    steps = (
        (HERE.parent.parent / "docs" / "changelog.md")
        .read_text(encoding="utf-8")
        .partition("What you gain")[0]
    )
    for fact, words in WITHDRAWN.items():
        assert fact in RELEASED - SCRIPT["Surface"]().facts and words in steps


def test_only_what_the_manual_shows_is_promised(tmp_path):
    (tmp_path / "README.md").write_text(
        "`refweyl sample --seed 1`, `weyl(problem, points)`\n`load(**options)`, sheet"
    )
    shown = [
        *("refweyl sample takes --seed VALUE", "refweyl.weyl takes points at 1"),
        *("refweyl.files.load can do without sheet", "refweyl.weyl"),
    ]
    hidden = ["refweyl sample takes --see VALUE", "refweyl study", "refweyl.weyl takes sheet", "refweyl.phi"]
    assert list(filter(SCRIPT["Manual"](tmp_path).shows, shown + hidden)) == shown


def change_parameters(monkeypatch, function, change):
    signature = inspect.signature(function)
    changed = signature.replace(parameters=change(list(signature.parameters.values())))
    monkeypatch.setattr(function, "__signature__", changed, raising=False)


def renamed(old, new):
    return lambda parameters: [p.replace(name=new) if p.name == old else p for p in parameters]


def with_keyword(**details):
    return lambda parameters: [
        *parameters,
        inspect.Parameter("new", inspect.Parameter.KEYWORD_ONLY, **details),
    ]


@pytest.mark.parametrize(
    ("change", "finding"),
    [
        (renamed("digits", "places"), "refweyl.weyl takes digits"),
        (lambda p: [p[1], p[0], *p[2:]], "refweyl.weyl takes problem at 0"),
        (lambda p: [one.replace(default=one.empty) for one in p], "refweyl.weyl can do without digits"),
        (with_keyword(), "refweyl.weyl now needs new"),
    ],
)
def test_a_changed_parameter_is_noticed(monkeypatch, change, finding):
    change_parameters(monkeypatch, refweyl.weyl, change)
    assert finding in broken_promises()


def test_a_lost_name_method_field_or_flag_is_noticed(monkeypatch):
    error_type = next(field.type for field in dataclasses.fields(refweyl.Recovery) if field.name == "error")
    monkeypatch.setattr(refweyl, "__all__", [name for name in refweyl.__all__ if name != "phi"])
    monkeypatch.delattr(refweyl.Problem, "flipped")
    monkeypatch.delitem(error_type.__annotations__, "q_l1")
    change_parameters(monkeypatch, eigenvalues_command.command, lambda p: p[:-1])
    lost = {"refweyl.phi", "refweyl.Problem.flipped", "refweyl.Recovery.error.q_l1"}
    assert lost | {"refweyl eigenvalues takes --json"} <= set(broken_promises())


def test_additions_break_nothing(monkeypatch):
    monkeypatch.setattr(refweyl, "more", lambda needed: needed, raising=False)
    monkeypatch.setattr(refweyl, "__all__", [*refweyl.__all__, "more"])
    monkeypatch.setattr(refweyl.Problem, "more", lambda self, needed: needed, raising=False)
    change_parameters(monkeypatch, refweyl.weyl, with_keyword(default=None))
    assert broken_promises() == []
