"""Evaporation from a file: per day or per month, and a loss whichever way it is written."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

import forebay as fb

SAMPLES = Path(__file__).parent / "samples"
MONTHS = pd.period_range("1998-01", "2000-12", freq="M")
DAYS = pd.period_range("1998-01-01", "2000-12-31")


def january(case):
    return case.reservoir.evaporation.over(case.months)[0]


@pytest.fixture
def load(tmp_path):
    def load_with(header, values, keys="", times=MONTHS):
        shutil.copy(SAMPLES / "lake_inflow.csv", tmp_path)
        rows = pd.Series(values, times).to_csv(header=False)
        (tmp_path / "evaporation.csv").write_text(f"{header}\n{rows}", "utf-8")
        case = (SAMPLES / "evap_d_1.toml").read_text()
        (tmp_path / "case.toml").write_text(case.replace(', column = "Model evaporation"', keys))
        return fb.load_case(tmp_path)

    return load_with


@pytest.mark.parametrize("name", ["evap_mean_daily", "evap_unit_mm", "evap_d_1"])
def test_samples_lose_4_mm_a_day(name):
    assert january(fb.load_case(SAMPLES / f"{name}.toml")) == pytest.approx(0.124)


@pytest.mark.parametrize(
    ("header", "keys"),
    [
        *((f"month,Evaporation ({unit})", "") for unit in ("mm/d", "mm day-1", "mm d⁻¹", "mm/día")),
        ("month,evap_mm_day", ""),
        ("month,Evaporation per day (mm)", ""),
        ("month,Daily evaporation in mm", ""),
        ("Evaporation per day\nmonth,Lake (mm)", ""),
        ("# average daily pan evaporation\nmonth,value", ', unit = "mm"'),
        ("month,Evaporation (mm)", ', unit = "mm/day"'),
        ("month,Evaporation", ', unit = "mm d-1"'),
    ],
)
def test_a_daily_rate_on_monthly_rows(load, header, keys):
    case = load(header, 4, keys)
    assert (january(case), case.warnings) == (pytest.approx(0.124), ())


@pytest.mark.parametrize(
    ("header", "value", "times"),
    [
        ("month,Daily evaporation summed (mm)", 124, MONTHS),
        ("Mean daily evaporation, by month\nmonth,Evaporation (mm)", 124, MONTHS),
        ("month,Evaporation (in/month)", 124 / 25.4, MONTHS),
        ("day,Daily evaporation (mm)", 4, DAYS),
        ("day,Evaporation (mm d-1)", 4, DAYS),
    ],
)
def test_depths_of_each_step_stay_as_they_are(load, header, value, times):
    case = load(header, value, times=times)
    assert (january(case), case.warnings) == (pytest.approx(0.124), ())


def test_depths_as_small_as_a_days_are_warned_of_until_the_case_says_per_what(load):
    assert 'unit = "mm/day"' in load("kk,Haihdunta (mm)", 4).warnings[0]
    case = load("kk,Haihdunta (mm)", 4, ', unit = "mm/month"')
    assert (january(case), case.warnings) == (pytest.approx(0.004), ())


@pytest.mark.parametrize(
    ("header", "value", "keys", "times", "cause"),
    [
        ("month,e (mm/day)", 4, ', unit = "mm/month"', MONTHS, "per day, but the case says"),
        ("day,e (mm/month)", 124, "", DAYS, "per month does not fit a value for each day"),
        ("month,e (mm/year)", 1500, "", MONTHS, "per year does not fit"),
        ("month,e (0.1 mm)", 1240, "", MONTHS, "in tenths"),
        ("month,e", 124, "", MONTHS, 'unknown unit; give unit = "mm" or'),
        ("month,e (m)", -0.124, "", MONTHS, "turn its sign"),
        ("month,e (mcm)", -2.48, ', negative = "zero"', MONTHS, "turn its sign"),
        ("month,e (mm)", [1] + [-124] * 35, "", MONTHS, "negative in 35 of 36 months"),
    ],
)
def test_refusals(load, header, value, keys, times, cause):
    with pytest.raises(fb.InputError, match=cause):
        load(header, value, keys, times)


def test_rain_on_the_lake_is_kept(load):
    with pytest.raises(fb.InputError, match='negative = "keep"'):
        fb.load_case(SAMPLES / "evap_negative.toml")
    assert january(load("month,e (mm)", -50, ', negative = "keep"')) == pytest.approx(-0.05)
    assert "turn its sign" in load("month,Net evaporation (mm)", -50).warnings[0]
    for keys, depth in (("", -0.05), (', negative = "zero"', 0)):
        case = load("month,e (mm)", [-50, -20, 100] * 12, keys)
        assert (january(case), case.warnings) == (pytest.approx(depth), ())
