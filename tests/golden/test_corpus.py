"""The corpus: its contents, its formats, and making it again."""

import csv
import json
from decimal import Decimal
from pathlib import Path

import numpy as np
import pytest
from scipy.io import loadmat

import refweyl
from refweyl import BadInput, golden
from refweyl.golden.corpus import shipped_folder
from refweyl.golden.stages import STAGES
from refweyl.jobs.folder import RECORD_NAME

FROZEN = Path(__file__).parent / "frozen"
CASES = golden.load_cases()


def contents(folder):
    files = (path for path in Path(folder).iterdir() if path.is_file() and path.name != RECORD_NAME)
    return {path.name: path.read_bytes() for path in files}


def test_size_and_spread(run):
    listed = run("golden", "list", "--json").json["cases"]
    assert len(listed) == len(CASES) >= 200
    assert list(dict.fromkeys(case["stage"] for case in listed)) == list(STAGES)
    assert sum(map(len, contents(shipped_folder()).values())) < 10**7
    assert 0 < sum(bool(case.beyond_float64) for case in CASES) <= len(CASES) / 10


def test_every_input_is_exactly_a_float64():
    arrays = [value for case in CASES for value in case.record["inputs"].values() if isinstance(value, dict)]
    texts = {text for array in arrays for part in ("re", "im") for text in array.get(part, ())}
    assert [text for text in texts if Decimal(text) != Decimal(float(text))] == []


def test_the_zeros_are_as_far_apart_as_the_manual_promises():
    for case in golden.load_cases(stages="zeros,spectral_data"):
        lam = case.outputs["lam"]
        assert lam[0] >= -10
        assert np.diff(np.sign(lam) * np.sqrt(abs(lam))).min() >= 0.1


def test_no_id_has_changed_its_inputs():
    released = dict(line.split() for line in (FROZEN / "hashes.txt").read_text().splitlines())
    assert released.items() <= {case.id: case.hash for case in CASES}.items()


def test_the_files_follow_their_schemas():
    jsonschema = pytest.importorskip("jsonschema")
    folder = shipped_folder()
    files = {
        "cases": [FROZEN / "cases.json", *(folder / f"{name}.json" for name in STAGES)],
        "results": [FROZEN / "results.json"],
    }
    for kind, paths in files.items():
        validator = jsonschema.Draft202012Validator(json.loads((folder / f"{kind}.schema.json").read_text()))
        validator.check_schema(validator.schema)
        for path in paths:
            validator.validate(json.loads(path.read_text()))
        assert not validator.is_valid({**json.loads(paths[0].read_text()), kind: [{"id": 1}]})


def test_the_manual_names_every_input_and_output():
    page = (Path(__file__).parents[2] / "docs" / "golden-stages.md").read_text(encoding="utf-8")
    for stage in STAGES.values():
        row = next(line for line in page.splitlines() if line.startswith(f"| `{stage.name}`"))
        inputs, outputs = (
            [name.split("[")[0] for name in cell.split("`")[1::2]] for cell in row.split("|")[2:4]
        )
        assert (tuple(inputs), tuple(outputs)) == (stage.inputs, stage.outputs + stage.optional)


def test_the_json_export_is_the_corpus(run):
    assert run("golden", "export", "-o", "out").code == 0
    assert contents("out") == contents(shipped_folder())


def test_npz_mat_and_csv_hold_the_same_numbers(tmp_path):
    for form in ("npz", "mat", "csv"):
        golden.export(tmp_path, format=form)
    structs = loadmat(tmp_path / "golden.mat", simplify_cells=True)["cases"]
    cells = {}
    for stage in STAGES:
        for row in csv.DictReader((tmp_path / f"{stage}.csv").read_text().splitlines()):
            entry = complex(float(row["re"]), float(row["im"] or 0))
            cells.setdefault((row["id"], row["group"], row["name"]), []).append(entry)
    with np.load(tmp_path / "golden.npz", allow_pickle=False) as arrays:
        assert list(arrays["hashes"]) == [one["hash"] for one in structs] == [case.hash for case in CASES]
        for case, struct in zip(CASES, structs, strict=True):
            for group in ("inputs", "outputs"):
                for name, value in getattr(case, group).items():
                    assert np.array_equal(arrays[f"{case.id}/{group}/{name}"], value)
                    assert np.array_equal(struct[group][name], np.squeeze(value))
                    assert np.array_equal(cells[case.id, group, name], np.ravel(value))


@pytest.mark.parametrize("backend", [None, pytest.param("mpmath", marks=pytest.mark.full)])
def test_some_stages_rebuild_byte_for_byte(run, backend):
    options = ["--backend", backend] if backend else []
    assert (
        run("golden", "generate", "-o", "out", "--stages", "bessel,potential", "--workers", 1, *options).code
        == 0
    )
    assert len(contents("out")) == 4
    assert contents("out").items() <= contents(shipped_folder()).items()


@pytest.mark.full
@pytest.mark.parametrize("backend", [None, "mpmath"])
def test_the_corpus_rebuilds_byte_for_byte(tmp_path, backend):
    golden.generate(tmp_path, backend=backend)
    assert contents(tmp_path) == contents(shipped_folder())


@pytest.mark.full
def test_the_corpus_holds_at_a_higher_precision():
    assert golden.verify().faults == {}


def spoiled(change):
    document = json.loads((shipped_folder() / "shift.json").read_text())
    change(document["cases"][1])
    Path("cases.json").write_text(json.dumps(document))
    return "cases.json"


@pytest.mark.parametrize("part", ["re", "tolerance"])
def test_verify_finds_a_changed_last_digit(run, part):
    def change(case):
        texts = case["outputs"]["omega"][part]
        mantissa, e, exponent = texts[0].partition("e")
        texts[0] = f"{mantissa[:-1]}{int(mantissa[-1]) % 9 + 1}{e}{exponent}"

    done = run("golden", "verify", spoiled(change), "--workers", 1, "--json")
    assert done.code == 1
    assert [case["reason"] for case in done.json["cases"] if case["verdict"] == "fail"] == [
        f"{part} of omega differs"
    ]


def test_verify_listens_to_the_proof(monkeypatch):
    series = pytest.importorskip("refweyl.golden.proofs.series")
    honest = series.reduced
    monkeypatch.setattr(series, "reduced", lambda *given: [r + r / 10**37 for r in honest(*given)])
    found = golden.verify(FROZEN / "cases.json", stages="bessel", workers=1)
    assert all("proved enclosure" in found.faults[case.id] for case in found.cases)


def test_nine_cases_in_ten_are_proved_or_closed_forms_and_the_rest_say_why_not():
    evidence = [case.record["evidence"] for case in golden.load_cases()]
    rest = [one for one in evidence if one["kind"] not in ("proved", "closed form")]
    assert len(rest) <= len(evidence) / 10 and all("not proved: the" in one["detail"] for one in rest)


def test_a_missed_zero_of_a_series_is_noticed():
    """Δ = -ρ sin ρπ vanishes at the squares."""
    flint, zeros = map(pytest.importorskip, ("flint", "refweyl.golden.proofs.zeros"))
    with flint.ctx.workprec(256):
        assert zeros.spectral_data(0, [0, 0], 3, list(map(flint.arb, [0, 1, 4])))["lam"][2].contains(4)
        for guesses in ([1, 4], [0, 1, 16], [0, 2]):
            with pytest.raises(zeros.Unproved):
                zeros.spectral_data(0, [0, 0], len(guesses), list(map(flint.arb, guesses)))


@pytest.mark.parametrize(
    "change",
    [
        lambda case: case["inputs"]["omega"].update(re=["1"]),
        lambda case: case["outputs"].pop("omega"),
        lambda case: case["outputs"]["lam"].update(shape=[2]),
        lambda case: case["outputs"]["omega"].update(tolerance=["0"]),
        lambda case: case.update(id="=1+1"),
        lambda case: case.update(id="shift/free"),
        lambda case: case.update(stage=[]),
    ],
)
def test_a_damaged_corpus_is_refused(run, change):
    done = run("golden", "list", "--corpus", spoiled(change))
    assert (done.code, "generate it again" in done.err) == (2, True)


@pytest.mark.full
def test_cases_from_a_users_own_samples(run):
    problem = ["--q", "3*x", "--interval", "0,2", "--left", 1, "--right", 2]
    assert run("sample", *problem, "--two-spectra", 10, "--digits", 17, "-o", "mine.csv").code == 0
    made = run(
        "golden", "generate", "--from", "mine.csv", "-o", "own", "--eigenvalues", 30, "--workers", 1, "--json"
    )
    assert [case["stage"] for case in made.json["cases"]] == list(STAGES)
    done = run("check", "--candidate", "refweyl.float64", "--corpus", "own", "--require", "all", "--json")
    assert {case["verdict"] for case in done.json["cases"]} == {"pass"}
    (whole,) = golden.load_cases("own", stages="recovery")
    assert whole.outputs["q"] == pytest.approx(3 * (2 / np.pi) ** 3 * whole.inputs["x"], abs=1e-4)


def test_stages_that_the_reference_cannot_reach_are_left_out_with_a_warning(run):
    """For q = 20 the h_n reach 1e6. Δ has real zeros, but too large a bound for the proof that all are."""
    assert run("sample", "--q", 20, "--two-spectra", 12, "--digits", 17, "-o", "mine.csv").code == 0
    Path("own").mkdir()
    Path("own/flip.json").write_bytes((shipped_folder() / "flip.json").read_bytes())
    command = ["golden", "generate", "--from", "mine.csv", "-o", "own", "--terms", 20, "--workers", 1]
    made = run(*command, "--stages", "solutions,system,characteristic,zeros,flip,recovery", "--json")
    stages = [case["stage"] for case in made.json["cases"]]
    assert (made.code, stages) == (0, ["solutions", "system", "characteristic"])
    gap, stale = made.json["warnings"]
    assert gap.startswith("no case was made for zeros, flip, recovery:")
    assert ("too large" in gap, gap in made.err, "flip.json" in stale) == (True, True, True)
    assert golden.check("refweyl.float64", corpus="own", stages=stages, require=stages).passed
    assert run(*command, "--stages", "zeros").code == 3


def test_the_stages_that_need_no_q_are_made_where_recover_fails(tmp_path, monkeypatch):
    def recover(*_, **__):
        raise refweyl.Undetermined("too wild")

    monkeypatch.setattr("refweyl.golden.recipes.own.recover", recover)
    data = refweyl.two_spectra(refweyl.Problem("x", left=1), 6, digits=15)
    made = golden.generate_from(
        data, tmp_path, terms=8, eigenvalues=10, stages="weyl,shift,recovery", workers=1
    )
    assert [case.stage for case in made.cases] == ["shift"]
    assert [("weyl, recovery" in text, "too wild" in text) for text in made.warnings] == [(True, True)]


def test_a_negative_norming_constant_stops_the_cases_before_gelfand_levitan(tmp_path):
    """M of q = 0 with its sign turned has residues of the wrong sign."""
    rho = 0.23 + 0.45 * np.arange(14)
    rows = (f"{r * r:.17g},{-1 / (r * np.tan(np.pi * r)):.17g}" for r in rho)
    (tmp_path / "turned.csv").write_text("\n".join(["z,weyl", *rows]))
    made = golden.generate_from(
        tmp_path / "turned.csv", tmp_path, terms=4, eigenvalues=6, stages="zeros,beta0", workers=1
    )
    assert [case.stage for case in made.cases] == ["zeros"]
    assert "beta0: with 4 terms, the fit has a norming constant of -" in made.warnings[0]


def test_samples_outside_the_stages_are_refused(tmp_path):
    data = refweyl.two_spectra(refweyl.Problem("x", right="dirichlet"), 6, digits=15)
    with pytest.raises(BadInput, match="finite H"):
        golden.generate_from(data, tmp_path)


def test_the_corpus_of_a_checkout_is_rebuilt_in_place_with_no_record(tmp_path, monkeypatch):
    (tmp_path / "potential.json").write_text("of other code")
    shipped = (shipped_folder() / "potential.json").read_bytes()
    monkeypatch.setattr("refweyl.golden.corpus.shipped_folder", lambda: tmp_path)
    golden.generate(tmp_path, stages="potential", workers=1)
    assert (tmp_path / "potential.json").read_bytes() == shipped
    assert [path.name for path in tmp_path.glob(".*")] == []
