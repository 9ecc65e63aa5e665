"""Writing a file loses nothing but its old contents."""

import os
import stat
import subprocess
import sys
from pathlib import Path

import pytest

from refweyl.errors import BadInput
from refweyl.files.atomic import replacing, require_safe, write_text

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs Unix's links, modes and devices")


@pytest.fixture
def file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("data").write_text("old")
    return Path("data")


@pytest.mark.parametrize("mode", [0o600, 0o640, 0o755])
def test_a_replaced_file_keeps_its_mode_even_while_it_is_written(file, mode):
    file.chmod(mode)
    with replacing(file) as stream:
        assert stat.S_IMODE(os.fstat(stream.fileno()).st_mode) == mode
        stream.write(b"new")
    assert (file.read_text(), stat.S_IMODE(file.stat().st_mode)) == ("new", mode)


def test_a_read_only_file_is_refused_also_through_a_link(file):
    file.chmod(0o444)
    Path("link").symlink_to(file)
    for name in (file, "link"):
        with pytest.raises(BadInput, match="read-only"):
            write_text(name, "new")
    assert file.read_text() == "old"


def test_every_name_of_an_input_is_refused(file):
    Path("soft").symlink_to(file)
    Path("hard").hardlink_to(file)
    Path("here").symlink_to(".")
    with file.open("a") as stream:
        for name in ("data", file.absolute(), "soft", "hard", "here/data", f"/dev/fd/{stream.fileno()}"):
            with pytest.raises(BadInput, match="it is an input"):
                require_safe([name], inputs=[file])
            with pytest.raises(BadInput, match="it is an input"):
                require_safe([file], inputs=[name])


def test_two_outputs_may_share_a_stream_but_not_a_file(file):
    with file.open("a") as stream:
        descriptor = f"/dev/fd/{stream.fileno()}"
        require_safe([descriptor, descriptor, os.devnull, os.devnull], inputs=[os.devnull])
        for pair in (["new", "./new"], [descriptor, file]):
            with pytest.raises(BadInput, match="named twice"):
                require_safe(pair)


def test_a_path_that_leads_nowhere_is_refused(file):
    Path("loop").symlink_to("loop")
    Path("dangling").symlink_to("absent/file")
    for name in ("loop", "dangling", "/dev/fd/999", "data/below", "x" * 5000, "."):
        with pytest.raises(BadInput, match="can't write"):
            require_safe([name])


@pytest.mark.parametrize("mode", ["a", "w"])
def test_a_redirected_descriptor_is_appended_to_in_order(file, mode):
    Path("link").symlink_to("/dev/stdout")
    names = ["/dev/stdout", "/dev/stderr", "/dev/fd/1", "link"]
    names += ["/proc/self/fd/2"] if sys.platform == "linux" else []
    script = (
        "from refweyl.files.atomic import write_text\n"
        f"for name in {names}: print('<', end=''); write_text(name, name); print('>')"
    )
    with file.open(mode) as log:
        subprocess.run([sys.executable, "-c", script], stdout=log, stderr=log, check=True)
    assert file.read_text() == "old" * (mode == "a") + "".join(f"<{name}>\n" for name in names)
