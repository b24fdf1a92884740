from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

import forebay as fb
from builders import TEST_CASES, constant, make_case
from forebay.water.system import Demand, Seasonal

PLAIN = {"plant": None, "evaporation": constant(0)}
BROOK = fb.load_case("flat_brook")


def with_demand(case, yearly):
    volume = case.demands[0].volume.mapped(lambda v: v * yearly / case.yearly_demand)
    return replace(case, demands=(replace(case.demands[0], volume=volume),))


def reliability(case):
    full = replace(case.reservoir, initial_storage=case.reservoir.storage_range[1], plant=None)
    full = replace(case, reservoirs=(full,))
    return fb.simulate(full, fb.current_rule(full)).performance("supply")["reliability"]


def test_resx_against_the_r_package_reservoir(records):
    case = fb.load_case(records / "resx.toml")
    case = with_demand(case, 0.9 * case.yearly_inflow)
    assert fb.storage_needed(case) == pytest.approx(3199.267, rel=1e-3)
    assert fb.storage_needed(case, 0.95) == pytest.approx(1106.450, rel=1e-3)
    larger = replace(case, reservoirs=(replace(case.reservoir, storage_max=constant(500)),))
    assert fb.firm_yield(larger, 0.95) / 12 == pytest.approx(107.830, rel=1e-3)


@settings(max_examples=10)
@given(st.integers(0, 999))
def test_storage_is_the_sequent_peak_and_yield_the_optimum_of_an_lp(seed):
    rng = np.random.default_rng(seed)
    inflow, shape = rng.exponential(15, 60), rng.uniform(2, 25, 12)
    case = make_case(inflow, 1, **PLAIN)
    case = replace(case, demands=(replace(case.demands[0], volume=Seasonal(tuple(shape))),))
    owed = np.append(0, np.cumsum(np.tile(shape, 5) - inflow))
    assert fb.storage_needed(case) == pytest.approx(
        (owed - np.minimum.accumulate(owed)).max(), rel=1e-4
    )
    # The yield and the end storages: S_t - S_t-1 + share_t yield <= Q_t, from a full lake.
    balance = np.column_stack([np.tile(shape / shape.sum(), 5), np.eye(60) - np.eye(60, k=-1)])
    best = linprog(
        -np.eye(61)[0], balance, inflow + 100 * np.eye(60)[0], bounds=[(0, None)] + [(10, 100)] * 60
    )
    assert fb.firm_yield(case) == pytest.approx(-best.fun, rel=1e-5)


@pytest.mark.parametrize("wanted", [1.0, 0.9])
def test_with_evaporation_the_yield_is_just_reliable_and_needs_the_present_storage(wanted):
    found = fb.firm_yield(BROOK, wanted)
    assert reliability(with_demand(BROOK, 0.9999 * found)) >= wanted
    assert reliability(with_demand(BROOK, 1.001 * found)) < wanted
    assert fb.storage_needed(with_demand(BROOK, found), wanted) == pytest.approx(45, rel=1e-3)
    dry = replace(BROOK, reservoirs=(replace(BROOK.reservoir, evaporation=constant(0)),))
    assert fb.firm_yield(dry, wanted) > 1.01 * found


def test_a_minimum_flow_comes_off_the_yield_and_a_plant_alone_gets_a_steady_draft():
    case = make_case(np.tile([10.0], 24), 5, **PLAIN)
    river = Demand("river", "flow", 1, constant(2), case.demands[0].sources, instream=True)
    assert fb.firm_yield(case) == pytest.approx(120 + 90 / 2, rel=1e-5)
    assert fb.firm_yield(replace(case, demands=(*case.demands, river))) == pytest.approx(
        141, rel=1e-5
    )
    assert fb.firm_yield(replace(case, demands=())) == pytest.approx(165 * 730 / 731, rel=1e-5)
    assert fb.storage_needed(case) == 0


def test_two_lakes_in_a_row_yield_what_one_of_their_size_would():
    one = make_case(BROOK.inflow.iloc[:240, 0], 8, storage_min=constant(0), **PLAIN)
    lower = replace(one.reservoir, storage_max=constant(30), initial_storage=0.0)
    upper = replace(lower, name="upper", downstream="test", storage_max=constant(70))
    inflow = one.inflow.assign(upper=one.inflow["test"], test=0.0)[["upper", "test"]]
    two = replace(one, reservoirs=(upper, lower), inflow=inflow)
    assert fb.firm_yield(two) == pytest.approx(fb.firm_yield(one), rel=1e-5)
    assert fb.storage_needed(two) == pytest.approx(fb.storage_needed(one), rel=1e-4)


def test_the_curves_rise_with_storage_and_agree_with_each_sequence_alone():
    inflow = fb.synthetic_inflow(BROOK, 20, 3, memory="years")
    curves = fb.water.yield_curves(BROOK, [10, 45, 200], [1.0, 0.9], inflow)
    assert (curves.loc[1.0].diff().iloc[1:] > 0).all(axis=None)
    assert (curves.loc[0.9] > curves.loc[1.0]).all(axis=None)
    assert curves.loc[(0.9, 45), 2] == pytest.approx(
        fb.firm_yield(BROOK.with_inflow(inflow[2]), 0.9)
    )


def test_the_critical_drought_is_the_one_that_was_planted():
    inflow = np.full(72, 31.0)
    inflow[10:13], inflow[30:40] = 0, 3
    facts, _ = fb.water.critical_drought(make_case(inflow, 5, **PLAIN))
    assert list(map(str, facts.drop(["share_of_usual_inflow", "first_to_fail"]))) == [
        "2002-07",
        "2003-04",
        "10",
        "2003-09",
    ]


def test_flat_brooks_critical_drought_is_that_of_the_1960s():
    assert 1963 <= fb.water.critical_drought(BROOK)[0]["lowest_month"].year <= 1967


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: fb.firm_yield(BROOK, 95), "at most 1"),
        (lambda: fb.storage_needed(BROOK, 0), "above 0"),
        (lambda: fb.storage_needed(fb.load_case("karun4")), "lacks a demand"),
        (lambda: fb.water.yield_curves(BROOK, [0]), "above 0"),
    ],
)
def test_bad_input_is_refused(call, cause):
    with pytest.raises(fb.InputError, match=cause):
        call()


def test_a_demand_that_its_channel_cannot_carry_is_met_by_no_storage():
    case = make_case(np.full(24, 10.0), 5, **PLAIN)
    case = replace(case, demands=(replace(case.demands[0], sources={"test": constant(4)}),))
    assert fb.storage_needed(case) == np.inf


@pytest.mark.parametrize(
    "name", ["flat_brook", TEST_CASES / "three_reservoirs.toml"], ids=["one", "three"]
)
def test_stress_grows_with_less_water_more_spread_and_more_demand(name):
    case = fb.load_case(name)
    rules, inflow = (
        {"standard": fb.StandardPolicy.for_case(case)},
        fb.synthetic_inflow(case, 20, 32, memory="years"),
    )
    table = fb.water.stress_test(case, rules, inflow, [0.8, 1], [1, 1.3], [1, 1.2])
    cost = table.loc["standard", "squared_shortfall"]
    assert cost[1, 1, 1] == pytest.approx(
        fb.water.shortfall(fb.simulate(case, rules["standard"], inflow)).mean()
    )
    assert min(cost[0.8, 1, 1], cost[1, 1.3, 1], cost[1, 1, 1.2]) > 1.1 * cost[1, 1, 1]


@pytest.mark.parametrize("form", ["table", "curves"])
def test_a_rule_keeps_its_shares_when_demand_grows(form):
    case = make_case(np.tile([200.0], 72), 20, **PLAIN)  # always full, and never spills the demand
    case = replace(
        case,
        reservoirs=(
            replace(
                case.reservoir,
                storage_max=constant(1e6),
                safe_storage=constant(1e6),
                initial_storage=5e5,
            ),
        ),
    )
    rule = fb.design_rule(case, form, effort=0.05).policy
    table = fb.water.stress_test(case, {form: rule}, case.inflow, demand=[0.5, 3])
    assert table["worst_cut"].tolist() == pytest.approx([0, 0], abs=1e-9)
    assert table["mean_storage_mcm"].diff().iloc[1] == pytest.approx(-50 * 73 / 2)
