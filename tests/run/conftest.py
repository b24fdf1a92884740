import os
import shutil
from pathlib import Path

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from forebay.locations import PACKAGE, ROOT

TESTS = Path(__file__).resolve().parents[1]


@pytest.fixture
def log(tmp_path):
    (tmp_path / "log").mkdir()
    return tmp_path / "log"


@pytest.fixture
def checkout(tmp_path):
    """A copy of the library and its inputs, with no notebooks."""
    folder = tmp_path / "checkout"
    shutil.copytree(PACKAGE, folder / "lib" / "forebay")
    for part in ("cases", "published"):
        shutil.copytree(ROOT / "data" / part, folder / "data" / part)
    for name in ("run_all.py", "pyproject.toml", "requirements.lock", "README.md"):
        shutil.copy(ROOT / name, folder)
    (folder / "notebooks").mkdir()
    return folder


@pytest.fixture(scope="session")
def environment():
    """Builds the environment of a process that imports Forebay from `lib`, and the test tasks."""

    def build(lib=PACKAGE.parent, **variables):
        paths = {"PYTHONPATH": f"{lib}{os.pathsep}{TESTS}"}
        return os.environ | paths | {name: str(value) for name, value in variables.items()}

    return build


PARAMETERS = """budget = "quick"
case = "karun4"
seed = 1
out = ""
jobs = 1
scheduler = ""
cache = False
"""
OPENING = """import forebay as fb
study = fb.Study(
    {name!r}, fb.load_case(case), own_case=case != "karun4", budget=budget, seed=seed,
    out=out, jobs=jobs, scheduler=scheduler, cache=cache,
)"""


@pytest.fixture(scope="session")
def tiny_notebook():
    """Writes a study of the given code cells. A `bare` one has no Study, and starts faster."""

    def write(path, *cells, parameters="", needs=(), bare=False):
        sources = cells if bare else [OPENING.format(name=path.stem), *cells, "study.finish()"]
        first = new_code_cell(PARAMETERS + parameters, metadata={"tags": ["parameters"]})
        notebook = new_notebook(
            cells=[new_markdown_cell("# A tiny study"), first, *map(new_code_cell, sources)],
            metadata={"forebay": {"needs": list(needs)}},
        )
        nbformat.write(notebook, path)

    return write
