import io
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import forebay as fb
from builders import TEST_CASES
from forebay.cli import main

SAMPLES = Path(__file__).parents[1] / "files" / "samples"
LAKE = [SAMPLES / "lake.toml", "--storage", "200 mcm"]  # it releases 20 MCM a month
JANUARY = [*LAKE, "--month", "2001-01"]
NETWORK = [TEST_CASES / "three_reservoirs.toml", "--month", "2001-01", "--storage"]
NETWORK += ["East=50 %", "West=10 mcm", "Lower=8 mcm"]
SPRING = ["--season", "2001-01", "2001-03"]
VOLUMES = ["--volumes", "80 mcm", "100 mcm", "130 mcm"]


@pytest.fixture
def outlook(capsys):
    def run(*words, status=0):
        assert main(["outlook", *map(str, words), "--csv"]) == status
        out, err = capsys.readouterr()
        if status:
            return err.splitlines()[-1]
        return pd.read_csv(io.StringIO(out), index_col=0).filter(regex="^storage_p"), err

    return run


@pytest.mark.parametrize(
    "name", ["", "_lead_mean", "_numbered", "_trace_years", "_m1_m5", "_long", "_7_months"]
)
def test_an_ensemble_is_read_as_it_comes(outlook, name):
    table, notes = outlook(*JANUARY, "--forecast", SAMPLES / f"forecast{name}.csv", "--unit", "mcm")
    assert table.loc["2001-01", "storage_p50_mcm"] == pytest.approx(198)
    assert re.search(r"read \d+ members: ", notes)
    assert ("read 5 members" in notes and "left out" in notes) or name != "_lead_mean"


def test_seven_months_are_continued_and_an_earlier_start_is_cut(outlook):
    forecast = "--forecast", SAMPLES / "forecast_7_months.csv"
    table, notes = outlook(*JANUARY, *forecast)
    assert table.loc["2001-07", "storage_p50_mcm"] == pytest.approx(192)
    assert len(table) == 12
    assert "from 2001-08 on, the inflow model continues each member" in notes
    table, notes = outlook(*LAKE, "--month", "2001-02", *forecast)
    assert table.loc["2001-07", "storage_p50_mcm"] == pytest.approx(194)
    assert "its months before 2001-02 are left out" in notes


def test_a_forecast_from_mid_month_serves_that_month_and_the_next(outlook):
    forecast = "--forecast", SAMPLES / "forecast_365_days.csv", "--unit", "m3/s"
    assert outlook(*JANUARY, *forecast)[0].iloc[0, 1] == pytest.approx(206.784)
    message = outlook(*LAKE, "--month", "2000-11", *forecast, status=2)
    table, notes = outlook(*LAKE, "--month", message.split("start the outlook in ")[1], *forecast)
    assert table.loc["2000-12", "storage_p50_mcm"] == pytest.approx(206.784)
    assert "lacks the first 13 days of 2000-12" in notes


@pytest.mark.parametrize(
    ("volumes", "mcm"),
    [
        (VOLUMES[1:], [80, 100, 130]),
        (["130 mcm", "100000 ML", "80 mcm"], [80, 100, 130]),
        (["10 m3/s", "12 m3/s", "15 m3/s"], [77.76, 93.312, 116.64]),
    ],
)
def test_the_storage_at_the_seasons_end_follows_the_volumes(outlook, volumes, mcm):
    table, _ = outlook(*JANUARY, *SPRING, "--volumes", *volumes)
    assert table.loc["2001-03"].to_numpy() - 200 + 60 == pytest.approx(mcm, rel=0.003)


def test_a_season_that_has_begun_needs_its_inflow_and_either_advice_works(outlook):
    march = [*LAKE, "--month", "2011-03"]
    words = [*march, "--season", "2011-01", "2011-03", *VOLUMES]
    message = outlook(*words, "--inflow", "30 mcm", status=2)
    assert "each month from 2011-01 to 2011-02 with --inflow" in message
    table, notes = outlook(*words, "--inflow", "25 mcm", "30 mcm")
    assert table.iloc[0].to_numpy() - 180 == pytest.approx([25, 45, 75], rel=0.003)
    assert "has brought 55.0 MCM" in notes
    exceeded = outlook(*words, "--inflow", "45 mcm", "40 mcm", status=2)
    assert "has brought 85.0 MCM by the end of 2011-02, but the volumes start at 80.0" in exceeded
    for advice in (message, exceeded):
        season = advice.split("for the season ")[1].split()
        table, _ = outlook(*march, "--season", *season, "--volumes", "25 mcm", "45 mcm", "75 mcm")
        assert table.iloc[0, 1] == pytest.approx(225, rel=0.003)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (
            ["--season", "2000-04", "2000-07", *VOLUMES],
            "--season: the season 2000-04 to 2000-07 is over",
        ),
        (["--season", "2002-04", "2002-07", *VOLUMES], "starts after the outlook ends in 2001-12"),
        (["--season", "2001-10", "2001-03", *VOLUMES], "before it starts"),
        (["--season", "2001-04", "2011-07", *VOLUMES], "longer than 24 months"),
        (["--season", "apr", "jul", *VOLUMES], "write it like 2026-10"),
        ([*SPRING, "--volumes", "100 mcm", "80 mcm", "130 mcm"], "out of order"),
        ([*SPRING, "--volumes", "80 mcm", "100 mcm"], "must be three"),
        ([*SPRING, "--volumes", "80 maf", "100 maf", "130 maf"], "check the unit"),
        ([*SPRING, "--volumes", "80 af", "100 af", "130 af"], "check the unit"),
        ([*SPRING, "--volumes", "80", "100", "130"], "not a number and a unit"),
        ([*SPRING, "--volumes", "80 %", "100 %", "130 %"], "no volume or mean rate"),
        (SPRING, "--season and --volumes go together"),
        ([*SPRING, *VOLUMES, "--forecast", SAMPLES / "forecast.csv"], "either --forecast, or"),
        (["--forecast", "a.csv", "--forecast", "b.csv"], "give one file"),
    ],
)
def test_bad_forecasts_are_refused(outlook, words, cause):
    assert cause in outlook(*JANUARY, *words, status=2)


def test_a_network_takes_a_forecast_for_each_lake(outlook, tmp_path):
    (path := tmp_path / "issue=1.csv").write_text((SAMPLES / "forecast.csv").read_text())
    advice = outlook(*NETWORK, "--forecast", path, status=2).split('"')[1]
    led, notes = outlook(*NETWORK, "--forecast", advice, "--unit", "mcm")
    assert "no forecast for West" in notes
    both = "--forecast", f"West={SAMPLES / 'forecast_dry.csv'}", "--forecast", f"East={path}"
    drier, notes = outlook(*NETWORK, *both, "--unit", "mcm")
    assert "no forecast for" not in notes
    assert drier.iloc[0, 0] < led.iloc[0, 0]
    named = [f"{name}={mcm} mcm" for name in ("West", "East") for mcm in (8, 10, 13)]
    each, _ = outlook(*NETWORK, *SPRING, "--volumes", *named)
    total, _ = outlook(*NETWORK, *SPRING, "--volumes", "16 mcm", "20 mcm", "26 mcm")
    assert each.iloc[2].to_numpy() == pytest.approx(total.iloc[2].to_numpy(), rel=0.01)


def test_the_cases_warnings_are_printed(outlook, tmp_path):
    text = (SAMPLES / "lake.toml").read_text().replace("20 mcm", "2000 mcm")
    (tmp_path / "case.toml").write_text(text)
    (tmp_path / "lake_inflow.csv").write_text((SAMPLES / "lake_inflow.csv").read_text())
    assert "over twice the mean inflow" in outlook(tmp_path, *JANUARY[1:])[1]


def test_a_dry_spring_at_blue_mesa_peaks_in_may_or_june_and_dries_august(records):
    case = fb.load_case(TEST_CASES / "blue_mesa.toml")
    start = case, fb.StandardPolicy.for_case(case), "2018-04", 650.0
    plain = fb.outlook(*start).run.inflow
    dry = fb.outlook(*start, season=("2018-04", "2018-07"), volumes=[200, 300, 420]).run.inflow
    assert np.percentile(dry[:4].sum(axis=0), [10, 50, 90]) == pytest.approx([200, 300, 420], 0.03)
    assert np.median(dry, axis=1).argmax() in (1, 2)
    assert np.median(dry[4]) < 0.8 * np.median(plain[4])
