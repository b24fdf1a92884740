import doctest
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import forebay as fb
from builders import TEST_CASES, make_case
from forebay.planning.outlook import past_of
from forebay.planning.sequences import sequences_for

BROOK = fb.load_case("flat_brook")  # its record ends in 2024-09
YEAR = pd.period_range("2024-10", periods=12, freq="M")
WINTER = ("2024-12", "2025-03")


def unlike_lakes():
    """West goes with East, but not wholly; Lower has no local inflow."""
    case = fb.load_case(TEST_CASES / "three_reservoirs.toml")
    noise = np.random.default_rng(0).lognormal(0, 0.3, len(case.months))
    return case.with_inflow(case.inflow.assign(West=case.inflow["East"] * noise / 2))


LAKES = unlike_lakes()


def drawn(case=BROOK, months=YEAR, count=1000, **forecast):
    return sequences_for(case, months, past_of(case, months[0]), count, 1, **forecast)


def deciles(mcm, season=WINTER):
    return np.percentile(mcm.loc[season[0] : season[1]].sum(), [10, 50, 90])


def members(names, months=12, level=None):
    level = np.arange(1.0, len(names) + 1) if level is None else level
    return pd.DataFrame(np.outer(np.ones(months), level), YEAR[:months], names)


@given(
    first=st.integers(-5, 11),
    length=st.integers(1, 9),
    wetness=st.floats(0.05, 4),
    below=st.floats(0, 0.9),
    above=st.floats(0, 1.5),
    order=st.sampled_from([1, -1]),
    count=st.sampled_from([10, 333, 1000]),
)
def test_the_seasons_totals_match_the_volumes(first, length, wetness, below, above, order, count):
    last = min(max(first + length - 1, 0), 11)
    season = pd.period_range(YEAR[0] + first, YEAR[0] + last)
    record = BROOK.inflow.iloc[:, 0]
    usual = record.groupby(BROOK.months.month).mean()[season[season >= YEAR[0]].month].sum()
    so_far = record.reindex(season).sum()
    to_come = wetness * usual * np.array([1 - below, 1, 1 + above])
    mcm = drawn(count=count, season=season[[0, -1]], volumes=(so_far + to_come)[::order]).mcm
    assert mcm.shape == (12, count)
    assert mcm.min(axis=None) >= 0
    assert deciles(mcm, season[[0, -1]]) == pytest.approx(to_come, rel=0.03)


def test_the_models_own_volumes_change_little():
    plain = drawn().mcm
    same = drawn(season=WINTER, volumes=deciles(plain)).mcm
    assert np.median(abs(same / plain - 1)) < 0.02


def test_months_around_the_season_follow_its_wetness_however_far_it_goes():
    usual = deciles(drawn().mcm)[1]
    by_wetness = [
        drawn(season=WINTER, volumes=usual * share * np.array([0.98, 1, 1.02])).mcm
        for share in (0.05, 0.2, 0.6, 1, 1.6, 3, 6)
    ]
    for month in ("2024-11", "2025-04"):
        assert (np.diff([mcm.loc[month].median() for mcm in by_wetness]) > 0).all()
    for mcm in by_wetness:
        shares = (winter := mcm.loc[WINTER[0] : WINTER[1]]) / winter.sum()
        assert shares.median(axis=1).between(0.05, 0.6).all()
        assert shares.mean(axis=1).idxmax().month == 3  # as in the record
        assert shares.std(axis=1).min() > 0.01


@settings(max_examples=15)
@given(seed=st.integers(0, 99), dry=st.sampled_from([0.0, 0.5]), share=st.floats(0, 0.9))
def test_a_river_that_is_often_dry_or_never_varies_matches_too(seed, dry, share):
    generator = np.random.default_rng(seed)
    flows = (
        generator.lognormal(2, 1, 240) * (generator.random(240) > share) if seed % 5 else 240 * [3]
    )
    case, volumes = make_case(flows, start="2004-10"), [dry, 4.0, 30.0]
    mcm = drawn(case, season=WINTER, volumes=volumes).mcm
    assert deciles(mcm) == pytest.approx(volumes, rel=0.03, abs=0.02)


def test_a_season_beyond_the_twelve_months_is_matched_as_a_whole():
    wanted = {"season": ("2025-08", "2025-12"), "volumes": [10, 15, 22]}
    found = drawn(**wanted)
    longer = drawn(months=pd.period_range(YEAR[0], "2025-12"), **wanted).mcm
    assert found.mcm.equals(longer[:12])
    assert deciles(longer, wanted["season"]) == pytest.approx(wanted["volumes"], rel=0.03)
    assert "runs on after 2025-09" in found.notes[0]


def test_a_lakes_volumes_lead_the_others_and_unnamed_ones_are_the_total():
    plain = drawn(LAKES).mcm
    dry, wet = deciles(plain["East"]) / 2, deciles(plain["West"]) * 1.3
    led = drawn(LAKES, season=WINTER, volumes={"East": dry})
    assert deciles(led.mcm["East"]) == pytest.approx(dry, rel=0.03)
    assert deciles(led.mcm["West"])[1] < 0.7 * deciles(plain["West"])[1]
    assert not led.mcm["Lower"].any(axis=None)
    assert "no forecast for West, so" in led.notes[0]
    each = drawn(LAKES, season=WINTER, volumes={"East": dry, "West": wet}).mcm
    assert deciles(each["West"]) == pytest.approx(wet, rel=0.03)
    assert each["East"][2:6].sum().corr(each["West"][2:6].sum()) > 0.6
    total = drawn(LAKES, season=WINTER, volumes=[30, 40, 60]).mcm
    assert deciles(total["East"] + total["West"]) == pytest.approx([30, 40, 60], rel=0.03)


@pytest.mark.parametrize(
    "forecast",
    [
        {},
        {"season": WINTER, "volumes": [30, 40, 60]},
        {"season": WINTER, "volumes": {"West": [10, 12, 20]}},
        {"forecast": {"West": members(["a", "b", "c"], 4), "East": members(["c", "a", "b"], 7)}},
    ],
)
def test_the_order_of_the_lakes_does_not_matter(forecast):
    first = drawn(LAKES, count=60, **forecast).mcm
    for order in (["West", "Lower", "East"], ["East", "West", "Lower"]):
        other = drawn(replace(LAKES, inflow=LAKES.inflow[order]), count=60, **forecast).mcm
        assert other[first.columns].to_numpy() == pytest.approx(first.to_numpy(), rel=1e-5)


@given(order=st.permutations(range(6)), as_frame=st.booleans())
def test_members_are_paired_by_name(order, as_frame):
    east = members(range(1991, 1997), level=[3, 1, 4, 2, 6, 5])
    by_lake = {"West": (7 - east).iloc[:, order], "East": east}
    found = drawn(LAKES, forecast=pd.concat(by_lake, axis=1) if as_frame else by_lake)
    assert (found.mcm["East"] + found.mcm["West"] == 7).all(axis=None)
    assert found.mcm.shape == (12, 18)


def test_members_with_other_names_are_paired_by_wetness_or_left_out():
    east = members(["a", "b", "c"], level=[9, 3, 6])
    found = drawn(LAKES, forecast={"East": east, "West": members(["x", "y"], level=[4, 2])})
    assert found.mcm["East"].iloc[0].tolist() == [3, 3, 6, 6, 9, 9]
    assert found.mcm["West"].iloc[0].tolist() == [2, 2, 2, 4, 4, 4]
    assert "driest is paired with the driest" in found.notes[0]
    one_frame = pd.concat({"East": east, "West": members(["x", "y", "z"])}, axis=1)
    assert drawn(LAKES, forecast=one_frame).mcm.iloc[0, :6].tolist() == [9, 3, 6, 1, 2, 3]
    found = drawn(LAKES, forecast={"East": east, "West": east[["c", "a"]]})
    assert found.mcm["East"].equals(found.mcm["West"])
    assert "only the 2 members" in found.notes[0]


def test_each_member_is_continued_and_leads_a_lake_that_has_none():
    east = members(["dry", "wet"], 4, level=[2, 18])
    found = drawn(LAKES, forecast={"East": east})
    assert (found.mcm["East"][:4].to_numpy() == east.to_numpy().repeat(500, axis=1)).all()
    for lake, month, more in (("East", 4, 1.2), ("West", 2, 2)):
        dry, wet = found.mcm[lake].iloc[month].to_numpy().reshape(2, -1)
        assert np.median(wet) > more * np.median(dry)
        assert dry.std() > 0
    assert any("ends in 2025-01; from 2025-02 on" in note for note in found.notes)


@pytest.mark.parametrize(
    ("case", "forecast", "cause"),
    [
        (BROOK, {"season": WINTER}, "go together"),
        (BROOK, {"season": "2025-04", "volumes": [1, 2, 3]}, "first and last month"),
        (BROOK, {"season": WINTER, "volumes": [20, np.nan, 40]}, "must be three"),
        (BROOK, {"season": WINTER, "volumes": [20, 30, 40], "count": 5}, "at least 10"),
        (BROOK, {"volumes": [20, 30, 40], "forecast": members(["a"])}, "either"),
        (LAKES, {"season": WINTER, "volumes": {"Lower": [1, 2, 3]}}, "no inflow"),
        (LAKES, {"forecast": {"Eats": members(["a"])}}, "did you mean 'East'"),
        (LAKES, {"forecast": members(["a", "b"])}, r"\(reservoir, member\)"),
        (make_case([5] * 24), {"forecast": members(["a"], 7)}, "one that reaches 2025-09"),
    ],
)
def test_what_cannot_be_used_is_refused(case, forecast, cause):
    with pytest.raises(fb.InputError, match=cause):
        drawn(case, **forecast)


def test_the_outlooks_example_runs():
    (example,) = doctest.DocTestFinder().find(fb.outlook)
    assert example.examples
    assert not doctest.DocTestRunner().run(example).failed
