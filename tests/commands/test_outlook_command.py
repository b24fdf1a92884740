import io

import numpy as np
import pandas as pd
import pytest

import forebay as fb
from builders import TEST_CASES
from forebay.cli import main

BROOK = fb.load_case("flat_brook")  # its record ends in 2024-09
TODAY = ["--month", "2026-07", "--storage", "25 mcm"]


@pytest.fixture(scope="module")
def rules(tmp_path_factory):
    folder = tmp_path_factory.mktemp("rules")
    for form in ("table", "curves"):
        fb.save_policy(fb.design_rule(BROOK, form, effort=0.2).policy, folder / f"{form}.json")
    fb.save_policy(fb.flexible_sdp(BROOK, storage_levels=20).policy, folder / "paper.json")
    return {path.stem: str(path) for path in folder.iterdir()}


@pytest.fixture
def outlook(capsys):
    def run(*words, case="flat_brook", status=0):
        assert main(["outlook", str(case), *map(str, words)]) == status
        out, err = capsys.readouterr()
        return pd.read_csv(io.StringIO(out)) if "--csv" in words and not status else out, err

    return run


def forecast(folder, start="2026-07", months=12, header="member {}"):
    flows = np.outer(np.linspace(1, 1.5, months), np.arange(1, 12))
    index = pd.period_range(start, periods=months, freq="M", name="month")
    frame = pd.DataFrame(flows, index, [header.format(1991 + n) for n in range(11)])
    frame.to_csv(folder / "forecast.csv")
    return folder / "forecast.csv", frame


def test_the_csv_has_twelve_months_of_ordered_bands(outlook, rules):
    table, notes = outlook("--rule", rules["curves"], *TODAY, "--csv")
    assert (
        ",".join(table.columns[:5])
        == "month,storage_p10_mcm,storage_p50_mcm,storage_p90_mcm,shortfall_chance"
    )
    assert table["month"].tolist()[::11] == ["2026-07", "2027-06"]
    assert (np.diff(table.iloc[:, 1:4]) >= 0).all()
    stage = fb.load_policy(rules["curves"]).stage(7, 25)
    assert table.loc[0, f"stage_{stage}_chance"] == 1
    assert "give last month's with --inflow" in notes


def test_the_release_is_the_rules_and_a_dry_past_darkens_the_outlook(outlook, rules):
    rule, tables = fb.load_policy(rules["table"]), []
    for given, recent in ((["4 mcm", "0.4 m3/s"], 1 + 0.75 * 0.4 * 2.592), (["20 mcm"], 20)):
        text, notes = outlook("--rule", rules["table"], *TODAY, "--inflow", *given)
        assert f"Release {rule.release(7, 25, 0, recent):.2f} MCM this month" in text
        assert "hypothetical" in text
        assert not notes
        tables.append(outlook("--rule", rules["table"], *TODAY, "--inflow", *given, "--csv")[0])
    assert tables[0]["storage_p50_mcm"][3] < tables[1]["storage_p50_mcm"][3] - 3


def test_the_record_gives_the_recent_inflow_when_it_reaches_last_month(outlook):
    words = "--month", "2024-10", "--storage", "135 m", "--csv"
    table, notes = outlook(*words)
    same, _ = outlook(*words, "--inflow", f"{BROOK.inflow.iloc[-1, 0]} mcm")
    assert not notes
    assert table.equals(same)
    from_python = fb.outlook(BROOK, fb.current_rule(BROOK), "2024-10", 25.0).table()
    assert table.iloc[:, 1:].to_numpy() == pytest.approx(from_python.to_numpy())


@pytest.mark.parametrize(
    ("header", "worth"), [("member {}", 1), ("{}", 1), ("m{} (taf)", 1.233482)]
)
def test_a_forecasts_bands_are_those_of_its_members(outlook, rules, tmp_path, header, worth):
    path, members = forecast(tmp_path, months=14, header=header)
    table, notes = outlook("--rule", rules["curves"], *TODAY, "--forecast", path, "--csv")
    run = fb.simulate(BROOK.starting_at(25), fb.load_policy(rules["curves"]), worth * members[:12])
    assert table["storage_p10_mcm"].to_numpy() == pytest.approx(
        np.sort(run.storage)[:, 1], rel=1e-4
    )
    assert table["shortfall_chance"].to_numpy() == pytest.approx(
        (run.supply < 0.98 * run.demand).mean(1)
    )
    assert ("read in MCM" in notes) == (worth == 1)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"start": "2025-07"}, "ends in 2026-06"),
        ({"start": "2026-08"}, "starts in 2026-08"),
        ({"header": "storage {} (mcm)"}, "is a storage"),
    ],
)
def test_a_forecast_that_does_not_fit_is_refused_by_name(outlook, tmp_path, change, cause):
    out, message = outlook(*TODAY, "--forecast", forecast(tmp_path, **change)[0], status=2)
    assert not out
    assert "forecast.csv" in message
    assert cause in message


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--month", "July", "--storage", "25 mcm"], "--month: 'July' is not a month"),
        (["--month", "2026-07", "--storage", "25"], "--storage: '25' is not a number and a unit"),
        (["--month", "2026-07", "--storage", "250 taf"], "cannot hold"),
        (["--month", "2026-07", "--storage", "400 m"], "outside the level table"),
        ([*TODAY, "--inflow", "4000 mcm"], "check the unit"),
        ([*TODAY, "--chart", "fan.pdf"], "must end in .png"),
        ([*TODAY, "--rule", "none.json"], "none.json"),
    ],
)
def test_bad_input_is_refused(outlook, words, cause):
    assert cause in outlook(*words, status=2)[1]


def test_a_papers_rule_runs_on_the_expected_inflow_and_the_chart_is_drawn(outlook, rules, tmp_path):
    _, notes = outlook("--rule", rules["paper"], *TODAY, "--chart", tmp_path / "fan.png")
    assert "needs the month's own inflow" in notes
    assert (tmp_path / "fan.png").read_bytes().startswith(b"\x89PNG")


def test_a_network_takes_its_storages_by_name(outlook):
    case, month = TEST_CASES / "three_reservoirs.toml", ["--month", "2024-10", "--storage"]
    text, _ = outlook(*month, "East=50 %", "West=10 mcm", "Lower=8 mcm", case=case)
    assert "from East this month, with 20.0 MCM in store" in text
    assert "each of East, West, Lower" in outlook(*month, "East=50 %", case=case, status=2)[1]


def test_the_band_holds_about_four_in_five_of_what_real_rivers_then_did(records):
    inside = []
    for path in sorted((records / "reservoirs").glob("*.toml")):
        case = fb.load_case(path)
        (early, late), rule = (
            case.split(round(case.years * 2 / 3)),
            fb.StandardPolicy.for_case(case),
        )
        half = case.reservoir.initial_storage
        for start in range(0, len(late.months) - 6, 11):
            year = late.window(start, start + 6)
            past = case.inflow.loc[: year.months[0] - 1]
            ahead = fb.outlook(early, rule, year.months[0], half, past, sequences=200).table()
            low, _, high = ahead.to_numpy()[[2, 5], :3].T
            real = fb.simulate(year, rule).storage[[2, 5]]
            inside.append((low - 1e-6 <= real) & (real <= high + 1e-6))
    assert np.mean(inside, axis=0) == pytest.approx(0.8, abs=0.1)
