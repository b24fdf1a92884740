"""The rule's side of the outlook and the export: stages, flows, an empty lake, a wrong rule."""

import json
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import forebay as fb
from builders import TEST_CASES, constant
from forebay.cli import main

SAMPLES = Path(__file__).parents[1] / "files" / "samples"
RELEASED = Path(__file__).parents[1] / "released"
LAKE, NEW_YORK = SAMPLES / "lake.toml", TEST_CASES / "nyc_delaware.toml"
BROOK = fb.load_case("flat_brook")


@pytest.fixture
def say(capsys):
    def run(*words, status=0):
        assert main(list(map(str, words))) == status
        return capsys.readouterr()

    return run


def both_commands(case, rule, folder, storage="50 %"):
    yield "outlook", case, "--rule", rule, "--month", "2001-01", "--storage", storage
    yield "export", case, "--rule", rule, "--pywr", folder / "model.json"


def test_a_nearly_empty_lake_gets_what_is_asked_and_its_chance(say):
    words = "--month", "2001-01", "--storage", "1 mcm", "--forecast", SAMPLES / "forecast_dry.csv"
    text = say("outlook", LAKE, *words, "--unit", "mcm").out
    assert "The rule asks for 20.0 MCM" in text
    assert "the chance that the water is there is 0%. The median release is 6.0 MCM" in text
    assert "Release " not in text


def test_a_larger_lakes_rule_is_refused(say, tmp_path):
    for words in both_commands(LAKE, SAMPLES / "rule_of_larger_lake.json", tmp_path):
        assert "was made for another reservoir" in say(*words, status=2).err


@pytest.mark.parametrize("path", sorted(RELEASED.glob("**/policies/*.json")), ids=lambda p: p.stem)
def test_released_rules_are_judged_by_their_own_tables(path):
    rule = fb.load_policy(path)
    assert fb.rules.check_fit(BROOK, rule) == []
    if path.stem != "linear":
        with pytest.raises(fb.InputError, match="another reservoir"):
            fb.rules.check_fit(fb.load_case("karoon1"), rule)


def test_a_linear_rule_names_no_storage_so_is_judged_by_what_it_asks():
    (warning,) = fb.rules.check_fit(fb.load_case("karoon1"), fb.rules.demand_rule(BROOK))
    assert "another reservoir" in warning


@pytest.mark.parametrize(
    ("changes", "warning"),
    [
        ({"storage_max": constant(56)}, "full storage of 50.0 MCM, and Flat Brook's is now 56.0"),
        ({"storage_min": constant(9)}, "minimum storage"),
        ({"safe_storage": constant(45)}, "flood curve has changed"),
        ({"plant": replace(BROOK.reservoir.plant, target=0.7)}, "power target has changed"),
    ],
)
def test_a_changed_case_is_warned_of(changes, warning):
    changed = replace(BROOK, reservoirs=(replace(BROOK.reservoir, **changes),))
    (note,) = fb.outlook(changed, fb.current_rule(BROOK), "2024-10", 30.0, sequences=4).notes
    assert warning in note


def test_a_changed_channel_is_warned_of_and_a_dam_with_no_demand_refused():
    twins = fb.load_case("twin_brooks")
    town = replace(twins.demands[0], sources=twins.demands[0].sources | {"Small": constant(2)})
    (warning,) = fb.rules.check_fit(replace(twins, demands=(town,)), fb.current_rule(twins))
    assert "Small's is now 24.0 MCM" in warning
    with pytest.raises(fb.InputError, match="its yearly demand"):
        fb.rules.check_fit(replace(BROOK, demands=()), fb.current_rule(BROOK))


def test_scenarios_by_lake_are_refused(tmp_path):
    twins = fb.load_case("twin_brooks")
    twins.inflow.add_suffix(" (mcm)").to_csv(tmp_path / "lakes.csv")
    with pytest.raises(fb.InputError, match="add them up"):
        fb.water.read_scenarios(twins, tmp_path / "lakes.csv")


def test_a_changed_demand_is_warned_of_and_a_negative_release_refused(say, tmp_path):
    case, path = fb.load_case(LAKE), tmp_path / "rule.json"
    fb.save_policy(
        fb.current_rule(replace(case, demands=(replace(case.demands[0], volume=constant(9)),))),
        path,
    )
    for words in both_commands(LAKE, path, tmp_path):
        assert say(*words).err.count("made for a yearly demand of 108.0 MCM") == 1
    content = json.loads(path.read_text())
    content["tables"]["turbine_flows"][3][0] = -2
    path.write_text(json.dumps(content))
    for words in both_commands(LAKE, path, tmp_path):
        assert "negative release" in say(*words, status=2).err


def test_new_york_spares_its_low_lake_and_names_its_stage(say, records):
    storages = ["Cannonsville=10 %", "Pepacton=90 %", "Neversink=90 %"]
    text = say("outlook", NEW_YORK, "--month", "2024-07", "--storage", *storages).out
    assert "This is the stage 'watch'." in text
    assert "not the city's" in text
    (row,) = re.findall(r"(?m)^New York City +(\d+) +(\d+) +(\d+) +(\d+) +(\d+)$", text)
    low, *others, gets, demand = map(int, row)
    assert (low, gets, demand) == (0, 680, 800)
    assert sum(others) == pytest.approx(680, abs=1)
    assert re.search(r"2024-07 .* 100% +100% +0% +0%\n", text)


def test_the_tunnel_flows_can_be_worked_out_from_the_sheet(records):
    case = fb.load_case(NEW_YORK)
    rule, names = fb.current_rule(case), list(case.inflow)
    table = fb.operator_sheet(case, rule).table().droplevel(0)
    balance, storages = table.loc["Balance (MCM)"].to_numpy()[:, ::-1], np.array([150, 215, 50.0])
    even = [np.interp(storages.sum(), balance[0], own) for own in balance[1:]]
    august = table["Aug"]
    block = [b for b in table.index.unique(0)[1:4] if storages.sum() < august[b].iloc[0]][-1]
    by_hand = august[block].iloc[-3:].to_numpy() + (storages - even) * 1e6 / 31 / 3785.411784
    usual = august["Usual inflow (MCM a month)"]
    months = pd.period_range("2024-08", periods=12, freq="M")
    forecast = {name: pd.DataFrame({"only": usual[name]}, months) for name in names}
    ahead = fb.outlook(
        case, rule, "2024-08", dict(zip(names, storages, strict=True)), None, forecast
    )
    flows = ahead.flows.xs("New York City", level="user") * 1e6 / 31 / 3785.411784
    assert block.startswith("Emergency: New York City 65%")
    assert flows.to_numpy() == pytest.approx(by_hand, abs=10)


def test_a_system_that_is_short_says_so_in_its_flows_and_its_chances():
    case = fb.load_case("twin_brooks")
    rule = fb.design_rule(case, "curves", effort=0.2).policy
    for storage in (0.5, 19.0):
        ahead = fb.outlook(case, rule, "2024-08", {"Small": storage, "Large": 4 * storage})
        is_short = ahead.flows.sum() < 0.98 * case.demands[0].volume.over(ahead.run.months)[0]
        assert is_short == (storage < 1) == (ahead.table().shortfall_chance.iloc[0] > 0.5)
        assert sum(ahead.releases.values()) == pytest.approx(ahead.flows.sum())
