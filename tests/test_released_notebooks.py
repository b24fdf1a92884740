"""Users keep copies of released notebooks. Their code is in released/notebooks, and must run."""

import re
from pathlib import Path

import matplotlib as mpl
import pytest

import forebay as fb
from forebay.locations import NOTEBOOKS
from forebay.run.notebooks import find_notebooks

RELEASED = sorted((Path(__file__).parent / "released" / "notebooks").rglob("*.txt"))


@pytest.mark.parametrize("path", RELEASED, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_a_released_notebook_runs_and_its_parameters_remain(path):
    mpl.use("agg")
    code = path.read_text("utf-8")
    exec(code, {})
    (today,) = find_notebooks(NOTEBOOKS, path.stem)
    assert set(re.findall(r"^(\w+) = ", code.partition("import ")[0], re.MULTILINE)) <= {
        *today.defaults
    }


def test_todays_notebooks_use_only_public_names():
    for notebook in find_notebooks(NOTEBOOKS):
        code = "\n".join(cell.source for cell in notebook.content.cells if cell.cell_type == "code")
        assert not re.search(r"from forebay|import forebay\.", code), notebook.name
        for space, name in re.findall(r"fb\.(decide|dp|plot|rules|search|water)\.(\w+)", code):
            assert name in getattr(fb, space).__all__, notebook.name
