"""Forecasts as agencies issue them: the members, and nothing but the members."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from forebay.errors import InputError
from forebay.files.tables.ensemble import read_ensemble

SAMPLES = Path(__file__).parent / "samples"
MONTHS = pd.period_range("2001-01", periods=12, freq="M", name="month")
FLOWS = np.random.default_rng(1).gamma(3, 10, (12, 5)).round(1)
NAMES = [f"ens{n}" for n in range(1, 6)]


@pytest.fixture
def read(tmp_path):
    def read_frame(frame, unit="mcm", index=True, **options):
        frame.to_csv(tmp_path / "in.csv", index=index)
        return read_ensemble(tmp_path / "in.csv", unit, **options)

    return read_frame


def wide(names=NAMES):
    return pd.DataFrame(FLOWS, MONTHS, names)


def long(names=NAMES, key="member", value="value"):
    return wide(names).rename_axis(columns=key).stack().rename(value).reset_index()


@pytest.mark.parametrize(
    ("name", "members", "months"),
    [
        ("forecast.csv", 5, 12),
        ("forecast_lead_mean.csv", 5, 12),
        ("forecast_numbered.csv", 15, 12),
        ("forecast_trace_years.csv", 5, 12),
        ("forecast_m1_m5.csv", 5, 12),
        ("forecast_long.csv", 5, 12),
        ("forecast_7_months.csv", 5, 7),
    ],
)
def test_samples(name, members, months):
    found = read_ensemble(SAMPLES / name, "mcm")
    assert found.mcm.shape == (months, members)
    assert found.mcm.loc["2001-01"].median() == 18
    assert f"read {members} members" in found.notes[0]
    assert (found.warnings, found.partial_first) == ((), None)


def test_a_gap_is_refused_by_its_place():
    with pytest.raises(InputError, match="line 6, column 'ens02': a blank cell"):
        read_ensemble(SAMPLES / "forecast_gap.csv", "mcm")


def test_days_from_the_middle_of_a_month():
    found = read_ensemble(SAMPLES / "forecast_365_days.csv", "m3/s")
    assert found.mcm.index.equals(MONTHS[:11])
    assert found.mcm.loc["2001-01", "trace_b"] == pytest.approx(26.784)
    month, days, mcm = found.partial_first
    assert (str(month), days, mcm["trace_b"]) == ("2000-12", 18, pytest.approx(18 * 0.864))


@pytest.mark.parametrize(
    "names",
    [
        [0, 1, 2, 3, 4],
        [1991, 1995, 2003, 2004, 2010],
        [7, 10, 100, 1000, 106],
        ["c00", "p01", "p02", "p03", "p04"],
        ["Q1", "Q2", "Q3", "Q4", "Q5"],
        ["M1", "M2", "M3", "M4", "M5"],
        ["control", "run_m1", "run_m2", "run_m3", "run_m4"],
        ["dry", "wet year", "MIROC6", "CanESM5 ssp585", "hot"],
        ["-20%", "-10%", "base", "+10%", "+20%"],
        [f"Year {year}" for year in range(1991, 1996)],
        [f"Mean flow {n} (mcm)" for n in range(8, 13)],
        list("abclm"),
    ],
)
def test_members_may_have_any_names(read, names):
    for found in (read(wide(names)), read(long(names), index=False), read(wide(names).T)):
        assert list(found.mcm.columns) == list(map(str, names))
        assert found.mcm.to_numpy() == pytest.approx(FLOWS)


@pytest.mark.parametrize(
    ("name", "values"),
    [
        *((name, FLOWS.mean(1).round(1)) for name in ("mean", "Ens. Mean", "Snitt", "EM")),
        *((name, np.quantile(FLOWS, 0.9, axis=1)) for name in ("p90", "Q90", "90%", "hoch")),
        *((name, FLOWS[:, 0] + 1) for name in ("10th percentile", "q0.1", "obs", "Precipitation")),
        *((name, range(1, 13)) for name in ("lead", "Lead time (months)", "ledetid", "month_no")),
        *((name, [2001] * 9 + [2002] * 3) for name in ("WY", "water_year", "vuosi")),
        ("tau", 24 * (MONTHS.start_time - MONTHS.start_time[0]).days),
        ("max", FLOWS.max(1)),
        ("spredning", FLOWS.std(1, ddof=1).round(2)),
        ("n_members", 5),
        ("lat", 45.2),
        *((name, FLOWS[:, 0] + 1) for name in ("p2.5", "P33", "flow_q05")),
    ],
)
@pytest.mark.parametrize("position", [0, 5])
def test_times_and_statistics_are_no_members(read, name, values, position):
    frame = wide()
    frame.insert(position, name, values)
    found = read(frame)
    assert list(found.mcm.columns) == NAMES
    assert name in found.notes[0].partition("left out")[2]


@pytest.mark.parametrize(
    "names",
    [
        ["p10", "p25", "p50", "p75", "p90"],
        [10, 30, 50, 70, 90],
        [0.1, 0.3, 0.5, 0.7, 0.9],
        ["min", "10%", "median", "90%", "max"],
    ],
)
def test_statistics_alone_are_no_ensemble(read, names):
    for frame, index in ((wide(names), True), (long(names), False)):
        with pytest.raises(InputError, match=r"no members.*a percentile"):
            read(frame, index=index)


@pytest.mark.parametrize("key", ["member", "number", "year", "trace_year", "Szenario"])
@pytest.mark.parametrize("value", ["value", "inflow", "dis24"])
def test_long_form_with_lead_times(read, key, value):
    frame = long(range(1991, 1996), key, value).assign(lead=np.repeat(range(12), 5))
    assert read(frame, index=False).mcm.to_numpy() == pytest.approx(FLOWS)


@pytest.mark.parametrize("issue", ["issue_date", "forecast_reference_time", "forecast_date", "S"])
@pytest.mark.parametrize("form", [long, lambda: wide().reset_index()])
def test_one_of_several_issues_is_read(read, issue, form):
    parts = []
    for later in (1, 0, 2):
        part = form()
        part["month"] += later
        part.iloc[:, -1] += later
        part.insert(0, issue, f"{MONTHS[later] - 1}-28")
        parts.append(part)
    for month, later in ((None, 2), (MONTHS[0], 0), (MONTHS[1], 1)):
        found = read(pd.concat(parts), index=False, month=month)
        assert found.mcm.index.equals(MONTHS + later)
        assert found.mcm["ens5"].to_numpy() == pytest.approx(FLOWS[:, 4] + later)
        assert f"the issue of {MONTHS[later] - 1}-28, of 3" in str(found.notes)


def test_twelve_firsts_of_the_month_are_months(read):
    for form in ("01/%m/%Y", "%m/01/%Y"):
        assert read(wide().set_axis(MONTHS.strftime(form))).mcm.index.equals(MONTHS)


@pytest.mark.parametrize(
    ("frame", "cause"),
    [
        (pd.concat([long().assign(station=s) for s in "AB"]), "'station' has 'A', 'B'"),
        (long(value="raw").assign(corrected=1.5), "any of 'raw', 'corrected'"),
        (long().assign(lead=np.repeat(range(12), 5), month="2001-01"), "it is the date of issue"),
        (long()[1:], "'ens1' has no value for 2001-01"),
    ],
)
def test_refusals(read, frame, cause):
    with pytest.raises(InputError, match=cause):
        read(frame, index=False)


def test_a_sheet_of_years_is_a_scenario_but_no_forecast(read):
    frame = wide(range(1991, 1996)).set_axis(MONTHS.strftime("%b"))
    assert read(frame).mcm.shape == (60, 1)
    with pytest.raises(InputError, match="if each year is a member"):
        read(frame, month=MONTHS[0])


def test_a_short_member_shortens_all_with_a_warning(read):
    found = read(long()[:-1], index=False)
    assert len(found.mcm) == 11
    assert "'ens5' has no value for 2001-12" in found.warnings[0]


@given(st.integers(1, 40), st.integers(2, 30), st.integers(0, 2), st.booleans())
def test_numbered_members_read_back(tmp_path_factory, months, members, first, is_long):
    index = pd.period_range("2026-10", periods=months, freq="M", name="date")
    flows = np.random.default_rng(months).gamma(3, 10, (months, members)).round(2)
    frame = pd.DataFrame(flows, index, pd.RangeIndex(first, first + members, name="member"))
    path = tmp_path_factory.getbasetemp() / "numbered.csv"
    (frame.stack().rename("value") if is_long else frame).to_csv(path)
    found = read_ensemble(path, "mcm").mcm
    assert found.index.equals(index)
    assert found.to_numpy() == pytest.approx(flows)
