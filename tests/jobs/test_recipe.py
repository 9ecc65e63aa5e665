"""Recipes are read exactly, however an editor saved them."""

import pytest

from refweyl import BadInput
from refweyl.jobs.recipe import read_recipe


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(encoding, end, tmp_path):
    lines = ["version = 1", "a = 0.100_000_000_000_000_000_000_1", 'q = "π"', ""]
    (tmp_path / "r.toml").write_bytes(end.join(lines).encode(encoding))
    assert read_recipe(tmp_path / "r.toml") == {"a": "0.1000000000000000000001", "q": "π"}


@pytest.mark.parametrize(
    ("raw", "message"),
    [
        (b"q = exp(x)", "line 1.*quotes"),
        (b"version = 2", "reads version = 1"),
        (bytes(range(256)), "is not text"),
        (b"a = " + b"[" * 5000, "not valid TOML"),
        (b"#" * 2_000_000, "limit"),
        (None, "can't read"),
    ],
    ids=range(6),
)
def test_faulty_files(raw, message, tmp_path):
    if raw:
        (tmp_path / "r.toml").write_bytes(raw)
    with pytest.raises(BadInput, match=message):
        read_recipe(tmp_path / "r.toml")
