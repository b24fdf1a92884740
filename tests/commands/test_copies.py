"""`forebay new` and `forebay notebooks`."""

import errno
import sys
from pathlib import Path

import pytest

from forebay.cli import main
from forebay.locations import NOTEBOOKS


@pytest.mark.parametrize("platform", ["win32", "linux"])
def test_the_command_to_try_suits_cmd_exe(tmp_path, capsys, monkeypatch, platform):
    folder = tmp_path / "my dam & co"
    monkeypatch.setattr(sys, "platform", platform)
    assert main(["new", str(folder)]) == 0
    assert f'--case "{folder / "case.toml"}" --only' in capsys.readouterr().out


def test_notebooks_are_copied_and_edited_ones_are_kept(tmp_path, capsys):
    originals = {path.name: path.read_bytes() for path in NOTEBOOKS.glob("*.ipynb")}
    assert main(["notebooks", str(tmp_path / "mine")]) == 0
    assert {path.name: path.read_bytes() for path in tmp_path.glob("mine/*")} == originals
    edited, deleted, *_ = sorted(tmp_path.glob("mine/*"))
    edited.write_text("my edits")
    deleted.unlink()
    assert main(["notebooks", str(tmp_path / "mine")]) == 0
    assert edited.read_text() == "my edits" and deleted.exists()
    assert f"Kept  {edited}" in capsys.readouterr().out


@pytest.mark.parametrize("room", [0, 1])
def test_a_full_disk_leaves_nothing_that_blocks_the_next_try(tmp_path, capsys, monkeypatch, room):
    write, written = Path.write_bytes, []

    def write_until_full(path, content):
        written.append(path)
        if len(written) > room:
            path.touch()
            raise OSError(errno.ENOSPC, "No space left on device")
        write(path, content)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "write_bytes", write_until_full)
        assert main(["new", str(tmp_path)]) == 2
    assert str(tmp_path) in capsys.readouterr().err
    assert not list(tmp_path.iterdir())
    assert main(["new", str(tmp_path)]) == 0
    assert main(["new", str(tmp_path)]) == 2
