from pathlib import Path


def test_the_demo_beats_the_paper_within_its_estimate(run):
    found = run("demo", "--digits", 20, "--json").json
    assert all(float(row["true_error"]) <= 2 * float(row["estimate"]) for row in found["errors"])
    assert float(found["errors"][0]["true_error"]) < float(found["errors"][0]["paper"]) / 10
    assert Path(found["plot"]).read_bytes().startswith(b"\x89PNG")
