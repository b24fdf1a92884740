from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize

import forebay as fb
from builders import TEST_CASES, constant, make_case
from forebay.design.tuning import tune
from forebay.water.system import Demand, Seasonal

BROOK = fb.load_case("flat_brook")
EARLY, LATE = BROOK.split(53)
both_forms = pytest.mark.parametrize("form", ["table", "curves"])


@cache
def designed(form, weights="", hedging=1.0):
    return fb.design_rule(EARLY, form, weights, hedging, effort=0.4).policy


def outcome(rule, case=LATE):
    inflow = fb.synthetic_inflow(EARLY, 30, 64, seed=9, memory="years")
    return fb.water.outcomes(fb.simulate(case, rule, inflow)).mean(numeric_only=True)


def one_month(case, rule, month, storage, inflows):
    months = pd.period_range(f"2003-{month:02d}", periods=1, freq="M")
    return fb.simulate(case.starting_at(storage), rule, pd.DataFrame([inflows], months))


@both_forms
def test_it_beats_the_standard_policy_on_unseen_years(form):
    ours, standard = (
        fb.water.shortfall(fb.simulate(LATE, rule))[0]
        for rule in (designed(form), fb.current_rule(BROOK))
    )
    assert fb.dp.foresight_schedule(LATE, 500).value / len(LATE.months) < ours < 0.6 * standard


@both_forms
@pytest.mark.parametrize("month", [0, 1, 7, 22, 34])
def test_the_months_own_inflow_does_not_change_its_release(form, month):
    case = LATE.window(0, 48).starting_at(30)
    inflow = pd.concat([0.6 * case.inflow] * 3, axis=1, ignore_index=True)
    inflow.iloc[month] *= [1.0, 0.5, 1.5]
    run = fb.simulate(case, designed(form), inflow)
    assert 5 < run.storage[month].min() < run.storage[month].max() < 50  # neither dry nor full
    assert np.ptp(run.release[month]) == 0
    assert np.ptp(designed(form).release(8, 20, [0, 5, 500])) == 0


def test_that_test_would_catch_a_papers_rule():
    run = one_month(BROOK, fb.flexible_sdp(EARLY).policy, 8, 20, [0.5, 8.0])
    assert np.ptp(run.release) > 0.1


def test_a_table_releases_less_after_a_dry_spell():
    dry, wet = designed("table").release(9, 20, 0, previous_inflow=[0.5, 10])
    assert dry < wet


@both_forms
def test_within_the_month_it_is_cut_when_dry_and_turbines_a_flood(form):
    dry, flood, deluge = (
        one_month(BROOK, designed(form), 4, *state)
        for state in [(5.2, [0]), (49, [12]), (49, [90])]
    )
    assert dry.storage[0] == pytest.approx(5)
    assert dry.release[0] < 0.2
    assert (flood.storage[0], flood.spill[0]) == pytest.approx((50, 0), abs=1e-8)
    assert deluge.release[0] == pytest.approx(BROOK.reservoir.release_max.over()[3])


@both_forms
@pytest.mark.parametrize("weights", ["", "power=6, flood=0.3"])
def test_more_storage_never_gives_less_supply_or_power(form, weights):
    rule = designed(form, weights)
    for month in range(1, 13):
        runs = [one_month(BROOK, rule, month, s, [0, 3, 12]) for s in np.linspace(5, 50, 31)]
        # More head needs less water for the same power, whose release is a little generous.
        assert np.diff([np.minimum(run.power, 0.5) for run in runs], axis=0).min() > -0.01
        assert weights or np.diff([run.supply for run in runs], axis=0).min() > -1e-9


@both_forms
def test_weights_move_the_shortfall_to_the_other_sector(form):
    supply, power = (outcome(designed(form, f"{name}=6")) for name in ("supply", "power"))
    assert supply["supply_shortfall"] < 0.8 * power["supply_shortfall"]
    assert power["power_shortfall"] < 0.8 * supply["power_shortfall"]
    flood = [
        outcome(designed(form, weights))["flood_shortfall"] for weights in ("flood=0.3", "flood=0")
    ]
    assert flood[0] < 0.5 * flood[1]


@both_forms
def test_less_hedging_makes_cuts_rarer(form):
    rare, mild = outcome(designed(form, "", 0.3)), outcome(designed(form))
    assert rare["months_cut"] < 0.6 * mild["months_cut"]
    assert rare["squared_shortfall"] > mild["squared_shortfall"]


@both_forms
def test_more_hedging_keeps_a_reserve_for_the_deepest_cuts(form):
    usual, careful = outcome(designed(form)), outcome(designed(form, "", 2.0))
    assert careful["worst_cut"] < 0.95 * usual["worst_cut"]
    assert careful["lowest_storage_mcm"] > usual["lowest_storage_mcm"]


def test_curves_are_nested_and_smooth():
    rule = designed("curves")
    assert (np.diff(rule.triggers) <= 0).all()
    assert (np.diff(rule.shares, axis=0) <= 0).all()
    bends = np.roll(rule.triggers, 1, 0) - 2 * rule.triggers + np.roll(rule.triggers, -1, 0)
    assert abs(bends).max() < 0.3 * 45


@both_forms
def test_minimum_flows_and_higher_priorities_are_cut_last(form):
    def demand(name, priority, volume, instream=False):
        return Demand(
            name, name, priority, constant(volume), {"Flat Brook": constant(np.inf)}, instream
        )

    demands = demand("farms", 2, 3.5), demand("town", 1, 3.5), demand("river", 1, 1, True)
    case = replace(EARLY, demands=demands)
    run = fb.simulate(case, fb.design_rule(case, form, effort=0.3).policy, 0.6 * case.inflow)
    farms, town, river = run.by_demand()[..., 0]
    assert (town < 3.4).any()
    assert (farms[town < 3.5 - 1e-9] == 0).all()
    assert (town[river < 1 - 1e-9] == 0).all()


def test_with_a_known_inflow_the_table_reaches_the_optimum_of_a_quadratic_programme():
    year = np.array([30, 30, 20, 5, 0, 0, 0, 0, 0, 0, 5, 10.0])
    lake = {"storage_min": constant(0), "storage_max": constant(40), "safe_storage": constant(40)}
    case = make_case(
        np.tile(year, 12), 10, plant=None, evaporation=constant(0), **lake
    ).starting_at(0)
    ends = {"type": "ineq", "fun": lambda r: 40 + np.cumsum(year[3:] - r)}  # full by April
    best = minimize(lambda r: np.sum((1 - r / 10) ** 2), np.zeros(9), constraints=ends, tol=1e-12)
    ours = fb.water.shortfall(fb.simulate(case, fb.design_rule(case).policy))[0]
    assert ours == pytest.approx(best.fun / 12, rel=0.01)


@both_forms
def test_with_water_to_spare_nothing_is_cut(form):
    case = replace(EARLY, demands=(replace(EARLY.demands[0], volume=constant(1.0)),))
    case = replace(case, reservoirs=(replace(case.reservoir, plant=None),))
    rule = fb.design_rule(case, form, effort=0.2).policy
    assert fb.water.shortfall(fb.simulate(case, rule))[0] == pytest.approx(0, abs=1e-12)


@both_forms
def test_a_river_that_dries_up_and_a_demand_that_pauses(form):
    flows = np.random.default_rng(2).exponential(30, 240) * np.tile([1, 1, 1, 0, 0, 0], 40)
    flows[::7] = 0
    case = make_case(flows, 1, release_min=constant(0.5), plant=None)
    pausing = Seasonal((0, 0, 0, 20, 25, 25, 25, 20, 10, 0, 0, 0))
    case = replace(case, demands=(replace(case.demands[0], volume=pausing),))
    ours, standard = (
        fb.simulate(case, rule)
        for rule in (
            fb.design_rule(case, form, effort=0.4).policy,
            fb.StandardPolicy.for_case(case),
        )
    )
    assert fb.water.shortfall(ours) < fb.water.shortfall(standard)
    assert (ours.release[ours.storage > 10 + 1e-9] >= 0.5).all()


@both_forms
@pytest.mark.parametrize(
    "name", ["tehran", TEST_CASES / "three_reservoirs.toml"], ids=["tehran", "three"]
)
def test_a_network_gets_a_rule_that_beats_balanced_drawing_and_loads_back(name, form, tmp_path):
    case = fb.load_case(name)
    early, late = case.split(round(case.years * 2 / 3))
    rules = fb.design_rule(early, form, effort=0.1).policy
    fb.save_policy(rules, tmp_path / "rules.json")
    assert fb.load_policy(tmp_path / "rules.json") == rules
    inflow = fb.synthetic_inflow(case, 30, 64, seed=9, memory="years")
    ours, standard = (fb.simulate(late, each, inflow) for each in (rules, fb.current_rule(early)))
    assert fb.water.shortfall(ours).mean() < 0.9 * fb.water.shortfall(standard).mean()


def test_the_same_seed_gives_the_same_curves_and_leaves_numpys_generator_alone():
    before = np.random.get_state()[1].copy()  # noqa: NPY002
    first, again, other = (fb.design_rule(EARLY, "curves", seed=s, effort=0.1) for s in (1, 1, 2))
    assert first.policy == again.policy != other.policy
    assert np.array_equal(np.random.get_state()[1], before)  # noqa: NPY002


def test_a_gain_that_does_not_hold_on_other_draws_is_thrown_away():
    def distance_from(centre):
        return lambda vectors: np.square(vectors - centre).sum(axis=1)

    assert tune(3, distance_from(1), distance_from(1), 1, 1.0) == pytest.approx(1, abs=1e-3)
    assert not tune(3, distance_from(1), distance_from(-1), 1, 1.0).any()


@pytest.mark.parametrize("seed", [1, 2])
@pytest.mark.parametrize(
    "name", ["flat_brook", "karun4", TEST_CASES / "three_reservoirs.toml"], ids=range(3)
)
def test_the_linear_rule_never_ends_worse_than_releasing_the_demand(name, seed):
    case = fb.load_case(name).window(0, 240)
    fitted = fb.rules.fit_paper_rule(case, "linear rule", seed=seed, effort=0.1).policy
    start = fb.rules.demand_rule(case)
    ours, first = (fb.water.shortfall(fb.simulate(case, rule))[0] for rule in (fitted, start))
    assert ours <= first


def test_on_expected_inflow_a_linear_rule_gets_the_months_mean():
    case = make_case(np.tile(np.arange(1.0, 13), 6), 5)
    rule = fb.rules.on_expected_inflow(case, fb.LinearRule(np.tile([0.1, 0.5, 0, 1], (12, 1))))
    assert rule.release(4, 50, [0, 99]) == pytest.approx(0.1 * 50 + 0.5 * 4 + 1)
    assert fb.rules.can_be_followed(rule)
    falling = fb.LinearRule(np.tile([-0.1, 0.5, 0, 20], (12, 1)))
    assert not fb.rules.can_be_followed(falling)
    assert not fb.rules.can_be_followed(fb.rules.on_expected_inflow(case, falling))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"form": "curve"}, "did you mean 'curves'"),
        ({"weights": {"powr": 1}}, "did you mean 'power'"),
        ({"weights": {"power": -1}}, "from 0 up"),
        ({"weights": "power: 2"}, "write them like"),
        ({"weights": [1, 2]}, "by name"),
        ({"weights": "supply=0, power=0"}, "must be above 0"),
        ({"hedging": 2.5}, "between 0 and 2"),
        ({"form": "curves", "effort": 0}, "effort"),
        ({"case": EARLY.window(0, 36)}, "5 years"),
        ({"case": fb.load_case("karun4"), "weights": "flood=1"}, "safe_storage"),
    ],
)
def test_bad_input_is_refused(arguments, cause):
    with pytest.raises(fb.InputError, match=cause):
        fb.design_rule(**{"case": EARLY} | arguments)


@pytest.mark.parametrize(("name", "prototype"), [("folsom", 0.142), ("powell", 0.0093)])
def test_tables_for_real_reservoirs(name, prototype, records):
    case = fb.load_case(TEST_CASES / f"{name}.toml")
    early, late = case.split(round(case.years * 2 / 3))
    assert fb.water.shortfall(fb.simulate(late, fb.design_rule(early).policy)) <= prototype


def test_resx_against_the_r_package_reservoir(records):
    case = fb.load_case(records / "resx.toml")
    standard, ours = (
        len(case.months) * fb.water.shortfall(fb.simulate(case, rule))[0]
        for rule in (fb.StandardPolicy.for_case(case), fb.design_rule(case).policy)
    )
    assert standard == pytest.approx(20.27396, abs=1e-4)
    assert ours < 14.170  # that of its Markov SDP
