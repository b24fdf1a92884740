"""Each notebook opens with the full run's committed answer, and labels what it ran itself."""

import base64
import json
import zipfile

import pandas as pd
import pytest
from hatchling.builders.wheel import WheelBuilder

import forebay as fb
from forebay.locations import NOTEBOOKS, ROOT
from forebay.report import store
from forebay.run.notebooks import find_notebooks

COMMITTED = find_notebooks(NOTEBOOKS)
STUDY = "01_pareto_ranking"


def full_run(name):
    """The committed manifest, and the path of its key figure under the root."""
    manifest = store.read_manifest(ROOT / store.RESULTS / name)
    return manifest, store.FIGURES / name / manifest.answer["figure"]


@pytest.fixture
def shown(monkeypatch):
    objects = []
    monkeypatch.setattr("forebay.run.study.display", objects.append)
    return objects


@pytest.mark.parametrize("notebook", COMMITTED, ids=lambda notebook: notebook.name)
def test_a_committed_notebook_opens_with_the_committed_results(notebook):
    manifest, figure = full_run(notebook.name)
    assert manifest.parameters["budget"] == "paper" and notebook.defaults["budget"] == "quick"
    stale = "its opening is out of date: run .ci/refresh.py"
    outputs = [output for cell in notebook.content.cells for output in cell.get("outputs", [])]
    assert len(outputs) >= 3, stale
    answer, image, caption = (output.get("data", {}) for output in outputs[:3])
    assert answer.get("text/markdown", "").endswith(manifest.answer["text"]), stale
    assert base64.b64decode(image["image/png"]) == (ROOT / figure).read_bytes(), stale
    assert caption["text/markdown"].endswith(manifest.figures[figure.name]), stale


def test_the_wheel_carries_the_openings_and_no_other_results(tmp_path):
    (wheel,) = WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["standard"])
    with zipfile.ZipFile(wheel) as archive:
        names = [name.removeprefix("forebay/") for name in archive.namelist()]
    needed = {full_run(each.name)[1].as_posix() for each in COMMITTED}
    needed |= {f"data/results/{each.name}/manifest.json" for each in COMMITTED}
    assert {name for name in names if name.startswith(("figures", "data/results"))} == needed


@pytest.mark.parametrize(
    ("name", "options", "opens"),
    [
        (STUDY, {}, True),
        (STUDY, {"budget": "paper"}, False),
        (STUDY, {"own_case": True}, False),
        ("08_mine", {}, False),
    ],
)
def test_only_a_quick_run_of_the_same_case_shows_it(shown, tmp_path, name, options, opens):
    study = fb.Study(name, fb.load_case("karun4"), out=tmp_path, **options)
    study.full_run()
    study.finish()
    assert (full_run(STUDY)[0].answer["text"] in shown[0].data) == opens
    kept = json.loads((tmp_path / store.RESULTS / name / store.MANIFEST).read_bytes())
    assert not (kept["sentences"] or kept["figures"] or kept["answer"])


@pytest.mark.parametrize("budget", ["quick", "paper"])
def test_what_a_quick_setting_changes_is_marked_and_gives_no_verdict(shown, budget):
    study, is_quick = fb.Study(STUDY, fb.load_case("karun4"), budget=budget), budget == "quick"
    study.say("An input.")
    draws = pd.Series(["A"] * study.by_budget(paper=10, quick=2))
    study.say("A constant.", budgeted=False)
    study.say("A result.")
    study.answer("Is it?", "It is.")
    assert ["Quick result" in each.data for each in shown] == [False, False, is_quick, is_quick]
    study.show(draws)
    assert len(shown) == 5 + is_quick
    study.figure("f", fb.plot.panels(), "A figure")
    assert shown[-1].texts[0].get_text() == "quick result; " * is_quick + "stand-in inflow"
    study.tally("Text", "over draws", "A", draws)
    study.compare("Text", "from a search", 1, 1, basis="exact", budgeted=True)
    study.compare("Text", "from print", 1, 1, basis="exact")
    verdict = "quick result" if is_quick else "holds"
    assert study.finish()["verdict"].tolist() == [verdict, verdict, "holds"]


def test_on_a_users_case_the_note_has_the_verdict_there():
    study = fb.Study(STUDY, fb.load_case("flat_brook"), own_case=True, budget="paper")
    study.tally("Text", "a claim", "A", pd.Series(["A", "B"]), note="Our remark.")
    (row,) = study.finish().to_dict("records")
    assert (row["verdict"], row["holds_in"], row["draws"]) == ("not comparable", 1, 2)
    assert row["note"].endswith("There: mixed. Our remark.")
