"""Lakes run as one: single months by hand, and whole systems against a linear programme."""

import runpy
from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

import forebay as fb
from builders import TEST_CASES, constant, lake, make_case, network, reordered, user
from forebay.design.balance import ZONES, balanced_rules
from forebay.simulation.simulate import deliveries
from forebay.water.pool import pools_of

MGD = 365 * 3785.411784 / 1e6  # MCM a year


def evenly(case):
    return balanced_rules(case, dict.fromkeys(case.inflow, ZONES))


def month(lakes, demands, inflow=None):
    case = network(lakes, demands, [inflow or [0] * len(lakes)])
    run = fb.simulate(case, evenly(case))
    flows = {link: flow.item() for link, flow in deliveries(case, evenly(case)).items()}
    return run.by_reservoir("storage").ravel(), flows


def test_lakes_in_balance_give_by_their_size():
    ends, flows = month([lake("a", 100, 55), lake("b", 300, 165)], [user("city", 8, "ab")])
    assert ends == pytest.approx([53, 159])
    assert flows == pytest.approx({("a", "city"): 2, ("b", "city"): 6})


def test_the_fuller_lake_gives_until_the_two_are_level():
    lakes = [lake("a", 100, 58), lake("b", 100, 52)]
    assert month(lakes, [user("city", 6, "ab")])[0] == pytest.approx([52, 52])
    assert month(lakes, [user("city", 30, "ab")])[0] == pytest.approx([40, 40])


def test_what_a_channel_cannot_carry_comes_from_the_other_lake():
    _, flows = month([lake("a", 100, 90), lake("b", 100, 10)], [user("city", 9, {"a": 5, "b": 9})])
    assert flows == pytest.approx({("a", "city"): 5, ("b", "city"): 4})


def test_water_above_a_flood_curve_is_used_before_any_other():
    lakes = [lake("a", 100, 50, safe_storage=constant(40)), lake("b", 100, 99)]
    assert month(lakes, [user("city", 7, "ab")])[0] == pytest.approx([40, 99])


def test_a_lake_keeps_back_what_its_own_later_user_needs():
    demands = [user("city", 10, "ab"), user("farms", 6, "a", priority=2)]
    _, flows = month([lake("a", 10, 6), lake("b", 100, 10)], demands)
    assert flows == pytest.approx({("a", "city"): 0, ("b", "city"): 10, ("a", "farms"): 6})
    _, flows = month([lake("a", 10, 6), lake("b", 100, 7)], demands)  # but priority comes first
    assert flows == pytest.approx({("a", "city"): 3, ("b", "city"): 7, ("a", "farms"): 3})


def test_a_cascade_is_drawn_evenly_and_counts_on_the_minimum_flow_from_above():
    lakes = [lake("a", 100, 50, downstream="b"), lake("b", 100, 50)]
    demands = [user("river", 4, "a", instream=True), user("city", 20, "b", priority=2)]
    assert month(lakes, demands)[0] == pytest.approx([40, 40])


def test_a_minimum_flow_that_lakes_share_is_balanced_too():
    ends, _ = month([lake("a", 100, 80), lake("b", 100, 20)], [user("gauge", 10, "ab", 1, True)])
    assert ends == pytest.approx([70, 20])


def test_a_plants_water_serves_the_demand_before_another_lake_is_drawn():
    plant = replace(make_case([0]).reservoir, name="a", evaporation=constant(0))
    case = network([plant, lake("b", 100)], [user("city", 15, "ab")], [[0, 0]] * 12)
    run = fb.simulate(case.window(0, 1), fb.current_rule(case))
    assert run.reservoirs["a", "power"].item() == pytest.approx(4, rel=1e-3)
    assert run.reservoirs["a", "release"].item() > 15
    assert run.reservoirs["b", "storage"].item() == 100


def test_an_order_of_preference_empties_one_lake_before_the_next():
    case = network([lake(n, 30) for n in "abc"], [user("city", 20, "abc")], [[0, 0, 0]] * 3)
    case = fb.rules.with_rule(case, '[rule]\ndraw_order = ["c"]')
    ends = fb.simulate(case, fb.current_rule(case)).by_reservoir("storage")[..., 0].T
    assert ends == pytest.approx(np.array([[30, 30, 10], [25, 25, 0], [15, 15, 0]]))


def test_lakes_with_no_demand_in_common_stay_apart():
    lakes = [lake("a", 9, downstream="b"), lake("b", 9, downstream="d"), lake("c", 9), lake("d", 9)]
    case = network(lakes, [user("x", 1, "b"), user("y", 1, "c")], [[0] * 4])
    assert [pool.names for pool in pools_of(case)] == [("a", "b"), ("c",), ("d",)]


@st.composite
def systems(draw, months=1):
    """Up to five lakes in any tree, with channels, outlets, losses and demands of all kinds."""
    rng = np.random.default_rng(draw(st.integers(0, 100_000)))
    names, lakes = "abcde"[: rng.integers(2, 6)], []
    for place, name in enumerate(names):
        below = str(rng.choice([*names[place + 1 :], "", ""])) or None
        channel = constant(rng.uniform(1, 15)) if below and rng.random() < 0.4 else None
        top, limits = rng.uniform(10, 60), {"seepage": rng.choice([0, 0.05])}
        limits |= {"release_max": constant(rng.uniform(5, 60))} if months > 1 else {}
        lakes.append(
            lake(name, top, top * rng.random() ** 2, downstream=below, channel=channel, **limits)
        )
    demands = []
    for number in range(rng.integers(1, 4) * (months > 1) + 1):
        sources = rng.choice(list(names), rng.integers(1, len(names) + 1), replace=False)
        channels = {str(n): rng.choice([np.inf, rng.uniform(2, 20)]) for n in sources}
        is_river = months > 1 and rng.random() < 0.3
        demands.append(
            user(
                f"u{number}",
                rng.uniform(1, 50 / months**0.5),
                channels,
                rng.integers(1, 3),
                is_river,
            )
        )
    return network(
        lakes, demands, rng.exponential(6, (months, len(names))) * (rng.random((months, 1)) > 0.3)
    )


@given(systems())
def test_a_demand_gets_all_that_a_maximum_flow_could_bring_it(case):
    (demand,), names = case.demands, list(case.inflow)
    count = len(names)
    passes = np.eye(count) - [[r.downstream == name for r in case.reservoirs] for name in names]
    water = [
        r.initial_storage * (1 - r.seepage) + case.inflow[r.name].item() for r in case.reservoirs
    ]
    bounds = [(0, demand.sources[n].values[0] if n in demand.sources else 0) for n in names]
    bounds += [(0, r.channel.values[0] if r.channel else None) for r in case.reservoirs]
    best = linprog(
        [-1] * count + [0] * count, np.hstack([np.eye(count), passes]), water, bounds=bounds
    )
    given = fb.simulate(case, fb.current_rule(case)).supplied.to_numpy().item()
    assert given == pytest.approx(min(-best.fun, demand.volume.values[0]))


@given(systems(months=24))
def test_water_is_conserved_and_every_limit_is_kept(case):
    rule = fb.current_rule(case)
    run, flows = fb.simulate(case, rule), deliveries(case, rule)
    for each in case.reservoirs:
        own = run.reservoirs[each.name]
        start = np.append(each.initial_storage, own.storage[:-1])
        gone = own.release + own.spill + own.losses
        assert (start + own.inflow - gone).to_numpy() == pytest.approx(own.storage.to_numpy())
        assert own.storage.between(-1e-9, each.storage_range[1] + 1e-9).all()
        assert (own.release <= each.release_max.values[0] + 1e-9).all()
        given = sum(flow[:, 0] for (source, _), flow in flows.items() if source == each.name)
        assert (given <= own.release + own.spill + 1e-9).all()
    for demand in case.demands:
        own = [flows[name, demand.name][:, 0] for name in demand.sources]
        assert sum(own) == pytest.approx(run.supplied[demand.name].to_numpy(), abs=1e-9)
        assert (sum(own) <= demand.volume.values[0] + 1e-9).all()
        assert all(
            (f <= c.values[0] + 1e-9).all()
            for f, c in zip(own, demand.sources.values(), strict=True)
        )


@given(systems(months=24))
def test_no_rule_yields_more_than_the_linear_programme(case):
    assert fb.firm_yield(case) <= fb.water.yield_bound(case) * (1 + 1e-5) + 1e-6


def test_the_programme_lets_losses_take_a_lake_under_its_minimum():
    losing = {
        "storage_min": constant(5),
        "evaporation": constant(0.2),
        "area": make_case([0]).reservoir.area,
    }
    flows = np.outer(np.random.default_rng(3).exponential(10, 120), [1, 0])
    case = network(
        [lake("a", 60, **losing), lake("b", 20, **losing)], [user("city", 1, "ab")], flows
    )
    assert 0 < fb.firm_yield(case) <= fb.water.yield_bound(case) < 1.15 * fb.firm_yield(case)


def test_the_lake_with_a_plant_is_spared_where_that_costs_no_yield():
    plant = replace(make_case([0]).reservoir, name="a", evaporation=constant(0))
    flows = np.outer(fb.load_case("flat_brook").inflow.iloc[120:360, 0], [3, 4])
    case = network([plant, lake("b", 300)], [user("city", 50, "ab")], flows)
    even = balanced_rules(case, dict.fromkeys("ab", ZONES), ["a"])
    ours, theirs = (fb.water.outcomes(fb.simulate(case, r)) for r in (fb.current_rule(case), even))
    assert ours.power_shortfall.item() < theirs.power_shortfall.item()


def test_the_programme_of_one_lake_is_its_firm_yield_and_of_free_lakes_that_of_their_sum():
    flows = np.random.default_rng(3).exponential(10, 120)
    one = network([lake("a", 90)], [user("city", 1, "a")], flows[:, None])
    assert fb.water.yield_bound(one) == pytest.approx(fb.firm_yield(one), rel=1e-5)
    two = network(
        [lake("a", 30), lake("b", 60)], [user("city", 1, "ab")], np.outer(flows, [1 / 3, 2 / 3])
    )
    assert fb.water.yield_bound(two) == pytest.approx(fb.firm_yield(one), rel=1e-5)


def test_yields_of_systems_built_from_real_reservoirs(records):
    tools = runpy.run_path(str(TEST_CASES.parents[1] / "benchmarks" / "systems.py"))
    cases = [fb.load_case(path) for path in sorted((records / "reservoirs").glob("*.toml"))[:16]]
    floors = {"in parallel": 0.98, "two above a third": 0.97, "narrow channels": 0.85}
    for shape, floor in floors.items():
        built = [tools["system_of"](parts, shape) for parts in tools["triples"](cases, 5, 0)]
        shares = [fb.firm_yield(case) / fb.water.yield_bound(case) for case in built]
        assert floor < min(shares) <= max(shares) < 1.00001
        assert np.median(shares) > 0.98


def test_new_yorks_answers_do_not_depend_on_the_order_of_its_lakes(records):
    case, found = fb.load_case(TEST_CASES / "nyc_delaware.toml"), []
    assert fb.water.yield_bound(case) / MGD == pytest.approx(692, abs=0.5)
    for order in list(permutations(range(3)))[::2]:
        own = reordered(case, order)
        ahead = fb.outlook(own, None, "2024-06", dict.fromkeys(case.inflow, 100.0), sequences=64)
        numbers = [fb.firm_yield(own), fb.storage_needed(own), *ahead.flows.sort_index()]
        found.append([*numbers, fb.water.critical_drought(own)[0].months])
    assert found[0][0] / MGD > 0.99 * 692
    assert found[1:] == [pytest.approx(found[0], rel=1e-6)] * 2


def test_the_real_rule_takes_new_york_through_the_1960s_with_a_cut_of_35_percent(records):
    rest, third = fb.water.hardest_third(fb.load_case(TEST_CASES / "nyc_delaware.toml"))
    assert (str(third.months[0]), str(third.months[-1]), rest.years) == ("1952-06", "1976-05", 48)
    run = fb.simulate(third, fb.current_rule(third))
    assert fb.water.by_user(run).worst_cut["New York City"] == pytest.approx(1 - 520 / 800)
    assert 0.15 < run.by_reservoir("storage").sum(axis=0).min() / third.usable_storage < 0.3
