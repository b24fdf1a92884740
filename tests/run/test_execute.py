"""A full disk while a notebook runs: the message names the folder that is full."""

import errno
import os
import tempfile

import pytest

from forebay.run import execute
from forebay.run.notebooks import find_notebooks

FULL = errno.ENOSPC, os.strerror(errno.ENOSPC)


@pytest.fixture
def run(tmp_path, tiny_notebook):
    def run_cell(cell):
        tiny_notebook(tmp_path / "01_tiny.ipynb", cell, bare=True)
        (notebook,) = find_notebooks(tmp_path, None)
        return execute.run_notebook(notebook, {}, tmp_path / "out", tmp_path / "out" / "01.ipynb")

    return run_cell


def refusing(*details):
    def refuse(*_, **__):
        raise OSError(*details)

    return refuse


def test_a_full_temporary_folder_is_named_wherever_it_shows(run, monkeypatch):
    outcomes = [run(f"raise OSError(*{FULL}, out + '/table.csv')")]
    monkeypatch.setattr(execute, "_execute", refusing(*FULL))
    outcomes.append(run("pass"))
    monkeypatch.setattr(tempfile, "mkdtemp", refusing(*FULL, tempfile.gettempdir()))
    outcomes.append(run("pass"))
    for outcome in outcomes:
        assert outcome.status == 2
        assert outcome.message.startswith(f"{tempfile.gettempdir()}: ")
        assert "TMPDIR" in outcome.message


def test_a_full_output_folder_is_not_taken_for_it(run, monkeypatch, tmp_path):
    monkeypatch.setattr(execute, "_execute", refusing(*FULL, str(tmp_path / "out" / "a.csv")))
    assert run("pass").message == f"{tmp_path / 'out' / 'a.csv'}: {FULL[1]}"
