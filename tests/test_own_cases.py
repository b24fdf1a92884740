"""The studies on cases that are not the papers', and the examples in the docs."""

import re
import shutil
from pathlib import Path

import pandas as pd
import pytest

import forebay as fb
from builders import TEST_CASES
from forebay.cli import main

DOCS = Path(__file__).parents[1] / "docs"


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (DOCS / page).read_text("utf-8"), re.DOTALL)


def run(case, study, out, *more):
    flags = ["--quick", "--no-cache", "--jobs", "1", "--only", study, "--out", str(out), *more]
    assert main(["run", "--case", str(case), *flags]) == 0
    return next((out / "data" / "results").glob(f"{study}_*"))


def test_study_03_runs_on_another_network(tmp_path):
    results = run(TEST_CASES / "three_reservoirs.toml", "03", tmp_path, "-p", "evaluations", "250")
    table = pd.read_csv(results / "table_4.csv", index_col=[0, 1])
    assert list(table.index.unique(0)) == ["municipal", "minimum_flow", "irrigation", "hydropower"]
    standard = table.xs("standard policy", level="rule")
    assert (standard["1"] > standard["7"]).all()
    assert isinstance(fb.load_policy(results / "rule_West.json"), fb.LinearRule)
    ledger = pd.read_csv(results.parent / "ledger.csv")
    assert set(ledger.loc[ledger["basis"] == "stand-in", "verdict"]) == {"not comparable"}


def test_the_guides_case_compares_rules_for_lake_powell(tmp_path, records):
    (tmp_path / "case.toml").write_text(blocks("your-reservoir.md", "toml")[0])
    shutil.copy(records / "usbr_powell_monthly.csv", tmp_path)
    shutil.copy(records / "powell_level_storage_area.csv", tmp_path / "curve.csv")
    results = run(tmp_path, "06", tmp_path / "out")
    shortfall = pd.read_csv(results / "test_years.csv", index_col=0)["squared_shortfall"]
    assert len(shortfall.drop(["perfect foresight", "recorded"])) == 4
    assert shortfall.idxmin() == "perfect foresight"
    assert "Lake Powell" in (tmp_path / "out" / "report.html").read_text("utf-8")


def test_study_01_says_so_when_nsga2_finds_nothing_feasible(tmp_path):
    results = run("flat_brook", "01", tmp_path, "-p", "generations", "1", "-p", "population", "4")
    assert "NSGA-II holds <strong>0</strong> feasible" in (tmp_path / "report.html").read_text(
        "utf-8"
    )
    assert pd.read_csv(results / "table_2.csv")["solution"].str.startswith("DP").all()


@pytest.mark.parametrize("page", ["api.md", "ranking.md"])
def test_the_docs_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    assert blocks(page, "python")
    for example in blocks(page, "python"):
        exec(example, {})


def test_every_public_name_exists_and_is_documented():
    page = (DOCS / "api.md").read_text("utf-8")
    for module in (fb, fb.plot):
        for name in module.__all__:
            assert getattr(module, name)
            assert re.search(rf"[`.(]{name}\b", page), name
