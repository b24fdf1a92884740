import errno
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

from forebay.errors import InputError
from forebay.files.results.folder import locked

HOLD = """import pathlib, sys
from forebay.files.results.folder import locked
with locked(pathlib.Path(sys.argv[1])):
    print("held", flush=True)
    input()
"""
COUNT = """import pathlib, sys
from forebay.files.results.folder import locked
count = pathlib.Path(sys.argv[1], "count")
for _ in range(200):
    with locked(count.parent, 60):
        count.write_text(str(int(count.read_text()) + 1))
"""


def test_a_second_process_is_refused_until_the_first_is_gone_even_if_killed(tmp_path):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", HOLD, tmp_path], **pipes) as first:
        assert first.stdout.readline()
        with pytest.raises(InputError, match="another run is writing there"), locked(tmp_path):
            pass
        first.kill()
    with locked(tmp_path), locked(tmp_path):
        pass
    assert not list(tmp_path.iterdir())


def test_no_two_processes_are_ever_inside_together(tmp_path):
    (tmp_path / "count").write_text("0")
    writers = [subprocess.Popen([sys.executable, "-c", COUNT, tmp_path]) for _ in range(3)]
    assert [writer.wait() for writer in writers] == [0, 0, 0]
    assert (tmp_path / "count").read_text() == "600"


def test_a_read_only_folder_is_refused_after_one_try(tmp_path, monkeypatch):
    tries = []

    def deny(path):
        tries.append(path)
        raise PermissionError(13, "Access is denied")

    monkeypatch.setattr(Path, "touch", deny)
    monkeypatch.setattr(tempfile, "TemporaryFile", None)  # on Windows it would try 2^31 names
    with pytest.raises(InputError, match=r"cannot write there.*--out"), locked(tmp_path):
        pass
    assert len(tries) == 1


@pytest.mark.parametrize("code", [errno.ENOTSUP, errno.ENOLCK])
def test_a_folder_that_cannot_be_locked_is_named_with_the_remedy(tmp_path, monkeypatch, code):
    def refuse(*_):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", refuse)
    with pytest.raises(InputError, match=r"cannot be locked.*--out") as error, locked(tmp_path):
        pass
    assert str(tmp_path) in str(error.value)
