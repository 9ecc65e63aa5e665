"""Files of points."""

import logging
from pathlib import Path

import pytest

from refweyl import BadInput
from refweyl.expressions.convert import exact_list
from refweyl.files import read_points


def test_version_1():
    found = read_points(Path(__file__).parent / "frozen" / "points-1.csv")
    assert found == exact_list(["-1", "0.1", "1/3", "pi/2", "2 + i/4", "1e40"])


@pytest.mark.parametrize(
    ("text", "line"),
    [
        ("z\n1\nn/a\n3", 3),
        ("z\nn/a\n2\n3", 2),
        ("1\nNaN\n3", 2),
        ("run,z\n1,1\n2,\n3,3", 3),
        ("z,z_im\n1,0\n,2", 3),
    ],
)
def test_a_missing_point_is_refused_by_its_line(tmp_path, text, line):
    (tmp_path / "points.csv").write_text(text)
    with pytest.raises(BadInput, match=f"line {line}, column z: the point is missing"):
        read_points(tmp_path / "points.csv")


@pytest.mark.parametrize("gap", ["", '""'])
def test_an_empty_line_among_the_points_is_named(tmp_path, caplog, gap):
    (tmp_path / "points.csv").write_text(f"z\n1\n{gap}\n3\n\n")
    with caplog.at_level(logging.INFO, "refweyl"):
        assert read_points(tmp_path / "points.csv") == [1, 3]
    assert [message.partition(": ")[2] for message in caplog.messages] == [
        "line 3 has no point, and is left out"
    ]
