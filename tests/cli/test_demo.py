import math
from pathlib import Path

import pytest


def test_the_demo_beats_the_paper_within_its_estimate(run):
    found = run("demo", "--digits", 20, "--json").json
    assert all(float(row["true_error"]) <= 2 * float(row["estimate"]) for row in found["errors"])
    assert float(found["errors"][0]["true_error"]) < float(found["errors"][0]["paper"]) / 10
    assert Path(found["plot"]).read_bytes().startswith(b"\x89PNG")

    series, refined = ({row["quantity"]: row for row in found["q3"][name]} for name in ("series", "refined"))
    assert float(series["q"]["true_error"]) > 1  # A continuous q misses a jump of 4 by about 2.
    assert list(refined) == ["q_l1", "q", "h", "H", "jump"]
    assert all(float(row["true_error"]) <= float(row["estimate"]) for row in refined.values())
    # A jump that is spread over σ changes the data by σ², and q by σ in L1. So that estimate is a root.
    in_l1 = refined.pop("q_l1")
    assert float(in_l1["true_error"]) < 1e-14 and float(in_l1["estimate"]) ** 2 < 1e-14
    assert all(float(row["estimate"]) < 1e-14 for row in refined.values())
    shares = [float(x) / math.pi for x in found["q3"]["breaks"]]
    assert shares == pytest.approx([1 / 8, 1 / 4, 3 / 8, 3 / 5, 4 / 5], abs=1e-14)
