import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import forebay as fb
from builders import TEST_CASES, constant, make_case, random_cases, reference_run
from forebay.simulation.indicators import scorecard, squared_shortfall, yearly_indicators
from forebay.simulation.simulate import recorded_operation
from forebay.water.conditions import conditions
from forebay.water.curve import Table
from forebay.water.metrics import performance
from forebay.water.transition import outflow_between, power_between


@given(random_cases(), st.integers(0, 99))
def test_schedules_conserve_water_and_agree_with_the_reference(case, seed):
    schedule = np.random.default_rng(seed).uniform(0, 40, len(case.months))
    run = fb.simulate(case, schedule)
    water_in = case.reservoir.initial_storage + run.inflow.sum()
    water_out = run.storage[-1] + (run.release + run.spill + run.losses).sum()
    assert water_out == pytest.approx(water_in, rel=1e-9)
    assert min(run.storage.min(), run.release.min(), run.spill.min()) >= 0
    ours = np.column_stack([run.release, run.spill, run.losses, run.storage, run.power])
    assert ours == pytest.approx(reference_run(case, schedule), abs=1e-6)


@given(random_cases())
def test_a_rule_never_releases_dead_storage(case):
    run = fb.simulate(case, fb.StandardPolicy(np.zeros((12, 1)), np.full((12, 1), 1e6), [100] * 12))
    floor = case.reservoir.storage_min.values[0]
    assert (run.storage[run.release > 0] >= floor - 1e-9).all()
    assert run.release.max() <= 40
    balance = run.start_storage + run.inflow - run.release - run.spill - run.losses
    assert balance == pytest.approx(run.storage, abs=1e-9)


def test_evaporation_goes_on_below_the_minimum_and_stops_when_dry():
    case = make_case(np.zeros(200), evaporation=constant(0.5), area=Table((0, 100), (3, 8)))
    run = fb.simulate(
        case, fb.StandardPolicy(np.zeros((12, 1)), np.full((12, 1), 20.0), [100] * 12)
    )
    assert run.storage[-1] == 0
    assert run.release.sum() + run.losses.sum() == pytest.approx(50)


@pytest.mark.parametrize(("storage", "needed"), [(2190, 329), (1141, 427)])
def test_karun4_full_power_in_30_days(storage, needed):
    laid_out = conditions(fb.load_case("karun4"), pd.PeriodIndex(["2001-04"], freq="M"))
    assert 100 * 1000 / power_between(laid_out, 0, storage, storage, 100) == pytest.approx(
        needed, abs=1
    )


def test_the_standard_policy_sends_a_flood_through_the_turbines():
    case = make_case([10, 70, 500], demand=5)
    run = fb.simulate(case, fb.StandardPolicy.for_case(case))
    assert run.release[[0, 2]].tolist() == [5, 40]
    assert run.storage[1] == 100
    assert run.spill[1] < 0.2


def test_spill_passes_no_turbine():
    run = fb.simulate(make_case([500]), [0])
    assert run.spill[0] > 400
    assert run.power[0] == 0


@given(random_cases(months=2), st.floats(10, 55))
def test_the_backward_balance_inverts_the_forward_one(case, end):
    outflow = outflow_between(conditions(case), 0, 50.0, end, case.inflow.iloc[0, 0])
    if outflow >= 0:
        assert fb.simulate(case, [outflow, 0]).storage[0] == pytest.approx(end, abs=1e-7)


@given(st.integers(0, 999), st.sampled_from([1, 5, 15, 16, 200]), st.sampled_from([1, 4]))
def test_the_kernel_reads_short_and_long_tables_exactly(seed, segments, unevenness):
    knots = np.cumsum([3, *np.random.default_rng(seed).uniform(0.2, 30, segments)])
    knots = knots[-1] * (knots / knots[-1]) ** unevenness
    storage = np.append(np.linspace(-10, knots[-1] + 10, 500), knots)
    level = Table(tuple(knots), tuple(100 + np.sqrt(knots)))
    laid_out = conditions(make_case([0], level=level))
    rate = laid_out.steps["power_rate"][0, 0]
    head = power_between(laid_out, 0, storage, storage, 1.0) / rate
    assert head == pytest.approx(np.interp(storage, knots, level.values) - 60, abs=1e-9)


def test_an_ensemble_equals_its_sequences_one_by_one():
    case = fb.load_case("flat_brook")
    rule, inflow = fb.StandardPolicy.for_case(case), fb.synthetic_inflow(case, 3, 40)
    together = fb.simulate(case, rule, inflow)
    alone = fb.simulate(case.with_inflow(inflow[37]), rule)
    assert np.array_equal(together.storage[:, 37], alone.storage)
    assert together.performance("supply").loc[37].equals(alone.performance("supply"))
    assert scorecard(together).loc[37].to_numpy() == pytest.approx(scorecard(alone).loc[0])
    assert len(together.table()) == 36 * 40


def test_hashimoto_measures_by_hand():
    measures = performance([10, 5, 0, 12, 10 - 1e-9, 8], 10)
    assert measures["reliability"] == pytest.approx(3 / 6)
    assert measures["resiliency"] == pytest.approx(1 / 3)  # the last failure has no recovery
    assert measures["vulnerability"] == pytest.approx((0.5 + 1 + 0.2) / 6)
    assert measures["volumetric_reliability"] == pytest.approx(43 / 60)


def test_no_failure_is_fully_resilient_and_no_target_is_no_failure():
    assert list(performance([1, 0], [1, 0]).values()) == [1, 1, 1, 0]


def test_yearly_indicators_and_shortfall_by_hand():
    case = make_case(np.full(36, 10.0), demand=10, evaporation=constant(0), plant=None)
    run = fb.simulate(case, np.repeat([10, 8, 10], 12))  # ends at 50, 74, 74; the band is 60 to 78
    assert yearly_indicators(run).loc[0].tolist() == pytest.approx([2 / 3, 1, 2 / 3, 1])
    assert squared_shortfall(run) == pytest.approx(0.2**2 / 3)


def test_violation_is_the_largest_breach():
    case = make_case([0, 60], evaporation=constant(0))
    assert fb.simulate(case, [40, 20]).violation == 0
    assert fb.simulate(case, [40, 23]).violation == pytest.approx(3)  # ends below its start
    assert fb.simulate(case.starting_at(42), [40, 0]).violation == pytest.approx(8)  # below 10


@pytest.mark.parametrize(
    ("schedule", "cause"),
    [
        ([1], "each of the 2 months"),
        ([1, -1], "2000-02"),
        ([np.nan, 1], "2000-01"),
        ("x", "rule"),
        (pd.Series(1.0, pd.period_range("1990-01", periods=2, freq="M")), "1990-01"),
    ],
)
def test_bad_schedules_are_refused(schedule, cause):
    with pytest.raises(fb.InputError, match=cause):
        fb.simulate(make_case([1, 1]), schedule)


def test_folsoms_recorded_losses_are_small(records):
    case = fb.load_case(TEST_CASES / "folsom.toml")
    assert recorded_operation(case) is None  # operations start in 1955
    run = recorded_operation(case.window(-240))
    assert 0 < run.losses.sum() / run.inflow.sum() < 0.03
