"""The studies on cases that are not the papers', and the examples in the docs."""

import json
import re
import runpy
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


def test_the_guides_case_ends_in_a_sheet_for_lake_powell(tmp_path, records):
    (tmp_path / "case.toml").write_text(blocks("your-reservoir.md", "toml")[0])
    shutil.copy(records / "usbr_powell_monthly.csv", tmp_path)
    shutil.copy(records / "powell_level_storage_area.csv", tmp_path / "curve.csv")
    results = run(tmp_path, "06", tmp_path / "out")
    shortfall = pd.read_csv(results / "test_years.csv", index_col=0)["squared_shortfall"]
    assert {"recorded", "fuzzy SDP, as published", "fuzzy SDP, on expected inflow"} < {
        *shortfall.index
    }
    assert shortfall["perfect foresight"] <= shortfall.min() + 1e-6
    assert fb.rules.can_be_followed(fb.load_policy(results / "winner.json"))
    assert "Lake Powell: operating rule" in (results / "operator_sheet.html").read_text("utf-8")
    report = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert "The power target was guessed" in report
    assert 'href="data/results/06_compare_rules/operator_sheet.html"' in report


def assert_the_headline_is_borne_out(results):
    headline = json.loads((results / "manifest.json").read_text("utf-8"))["answer"]["text"]
    table = pd.read_csv(results / "gains_and_costs.csv", index_col=0)
    assert ("**keep " in headline) == (table.shape[1] == 1)
    assert "pays" not in headline
    for sector in re.findall(r"\*\*([\w ]+)\*\* gains", headline):
        ours, before = table.loc[f"{sector.lower()}: squared shortfall"].astype(float)
        assert ours <= before
    for shown in table.filter(like="cut in a bad run", axis=0).iloc[:, 0]:
        assert shown == "0%" or f"by {shown}" in headline


def test_folsom_with_the_guides_rule_goes_through_both_studies_with_scenarios(
    tmp_path, records, monkeypatch
):
    text = (
        (TEST_CASES / "folsom.toml")
        .read_text("utf-8")
        .replace("../../../shared/records", records.as_posix())
    )
    (tmp_path / "case.toml").write_text(text + blocks("your-reservoir.md", "toml")[1], "utf-8")
    flows = fb.load_case(tmp_path).inflow.iloc[-240:, 0]
    pd.DataFrame({"dry (mcm)": 0.5 * flows, "wet (mcm)": 1.1 * flows}).to_csv(
        tmp_path / "futures.csv"
    )
    monkeypatch.chdir(tmp_path)
    results = run(tmp_path, "06", tmp_path / "out")
    assert_the_headline_is_borne_out(results)
    service = pd.read_csv(results / "level_of_service.csv", index_col=[0, 1])["once_in_years"]
    assert service["rule in force"].is_monotonic_increasing
    assert list(service["your rule, tuned"].index) == ["watch", "emergency", "runs dry"]
    assert fb.rules.with_rule(fb.load_case(tmp_path), (results / "stages.toml").read_text()).stages

    is_kept = fb.load_policy(results / "winner.json") == fb.current_rule(fb.load_case(tmp_path))
    results = run(tmp_path, "07", tmp_path / "out", "-p", "scenarios", "futures.csv")
    own = pd.read_csv(results / "scenarios.csv", index_col=[0, 1])
    assert list(own.index.unique(0)) == ["rule in force", "rule from study 06"][: 2 - is_kept]
    dry, wet = own.loc["rule in force"].itertuples()
    assert dry.inflow / wet.inflow == pytest.approx(0.5 / 1.1)
    assert dry.squared_shortfall > wet.squared_shortfall
    assert str(tmp_path) not in (results / "manifest.json").read_text("utf-8")


def small_case(folder, flows, demand):
    """A lake of 45 MCM whose recorded operation stops early."""
    table = pd.DataFrame({"inflow_mcm": flows, "release_mcm": flows, "storage_mcm": 20.0})
    table.iloc[-30:, 1:] = None
    folder.mkdir()
    table.to_csv(folder / "flows.csv", index_label="month")
    keys = {"inflow": "inflow", "recorded_release": "release", "recorded_storage": "storage"}
    series = "".join(
        f'{k} = {{ file = "flows.csv", column = "{c}_mcm" }}\n' for k, c in keys.items()
    )
    (folder / "case.toml").write_text(
        f'version = 1\n[[reservoir]]\nstorage_max = "45 mcm"\n{series}'
        f'[[demand]]\nvolume = "{demand} mcm/month"\n'
    )
    return folder


def test_study_06_keeps_the_standard_policy_where_water_is_plentiful(tmp_path):
    flows = fb.load_case("flat_brook").inflow.iloc[-240:, 0]
    results = run(small_case(tmp_path / "case", flows, 1.5), "06", tmp_path)
    assert fb.load_policy(results / "winner.json") == fb.current_rule(
        fb.load_case(tmp_path / "case")
    )
    report = (tmp_path / "report.html").read_text("utf-8")
    assert "keep the standard policy" in report
    assert "missing for 30 of the test months" in report


def test_study_06_chooses_without_the_test_years(tmp_path):
    flows, matrices = fb.load_case("flat_brook").inflow.iloc[:360, 0], []
    for name, later in {"wet": 2.0, "dry": 0.4}.items():
        changed = flows.where(flows.index < flows.index[240], later * flows)
        results = run(small_case(tmp_path / name, changed, 7), "06", tmp_path / name)
        matrices.append(pd.read_csv(results / "decision_matrix.csv"))
    assert len(matrices[0]) > 1
    assert matrices[0].equals(matrices[1])


@pytest.mark.parametrize("network", ["three reservoirs", "a real cascade"])
def test_study_06_runs_on_a_network(network, tmp_path, request):
    case = TEST_CASES / "three_reservoirs.toml"
    if network == "a real cascade":
        folder, case = request.getfixturevalue("records") / "reservoirs", tmp_path / "case"
        script = DOCS.parent / "benchmarks" / "cascade.py"
        runpy.run_path(str(script))["write_cascade"](folder, "table_rock", "bull_shoals", case)
    results = run(case, "06", tmp_path)
    assert (results / "operator_sheet.html").read_text("utf-8").count("<section") == 1
    assert_the_headline_is_borne_out(results)
    assert len(fb.load_policy(results / "winner.json")) == len(fb.load_case(case).reservoirs)


@pytest.mark.parametrize("name", ["folsom", "three_reservoirs", "karun4"])
def test_study_07_runs_on_any_case(name, tmp_path, request):
    if name == "folsom":
        request.getfixturevalue("records")
    case = name if name == "karun4" else TEST_CASES / f"{name}.toml"
    results = run(case, "07", tmp_path)
    yields = pd.read_csv(results / "yields.csv")["yield_mcm_a_year"]
    assert yields[0] == pytest.approx(fb.firm_yield(fb.load_case(case)))
    assert yields.is_monotonic_increasing
    assert (results / "stress_demand.csv").exists() == (name != "karun4")


def test_study_01_says_so_when_nsga2_finds_nothing_feasible(tmp_path):
    flags = "-p generations 1 -p population 4 -p handling penalty -p draws 1"
    results = run("flat_brook", "01", tmp_path, *flags.split())
    assert "NSGA-II holds <strong>0</strong> feasible" in (tmp_path / "report.html").read_text(
        "utf-8"
    )
    assert pd.read_csv(results / "table_2.csv")["solution"].str.startswith("DP").all()


@pytest.mark.parametrize("name", ["blue_mesa", "folsom"])
def test_study_01_finds_a_front_on_a_real_record(name, tmp_path, records):
    results = run(TEST_CASES / f"{name}.toml", "01", tmp_path, "-p", "draws", "1")
    ranked = pd.read_csv(results / "table_2.csv")["solution"]
    assert len(ranked) == 70 and ranked.str.startswith("POS").all()


@pytest.mark.parametrize("page", ["api.md", "ranking.md", "rules.md", "systems.md", "planning.md"])
def test_the_docs_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    assert blocks(page, "python")
    for example in blocks(page, "python"):
        exec(example, {})


def test_every_public_name_exists_and_is_documented():
    page = (DOCS / "api.md").read_text("utf-8")
    for module in (fb, fb.decide, fb.dp, fb.plot, fb.rules, fb.search, fb.water):
        for name in module.__all__:
            assert getattr(module, name)
            assert re.search(rf"[`.(]{name}\b", page), name
