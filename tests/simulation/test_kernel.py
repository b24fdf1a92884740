"""The compiled simulator against the same rules asked month by month in Python."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import forebay as fb
from builders import TEST_CASES, constant, make_case, random_cases, reference_month
from forebay.design.tuning import Family
from forebay.lanes import WIDTH
from forebay.rules.packed import pack
from forebay.rules.tables import CrispRules, ReleaseTable
from forebay.simulation.accounts import Tally
from forebay.simulation.engine import operate
from forebay.simulation.lookup import follow
from forebay.simulation.network import lay_out, scenarios_of
from forebay.simulation.simulate import ensemble_of
from forebay.water.conditions import conditions
from forebay.water.curve import Polynomial, Table
from forebay.water.objective import site_weights
from forebay.water.system import Demand

KINDS = ["standard", "linear", "table", "uneven table", "crisp", "hedging", "curves"]
NETWORK = fb.load_case(TEST_CASES / "three_reservoirs.toml").window(0, 60)


def random_rule(kind, seed, tiers=1):
    rng = np.random.default_rng(seed)
    rows, columns = rng.integers(1, 9, 2)
    storages = np.tile(np.linspace(0, 100, rows), (12, 1))
    if kind == "uneven table":
        storages = np.sort(rng.uniform(0, 100, (12, rows)))
    inflows = np.sort(rng.exponential(20, (12, columns)) * (rng.random((12, columns)) > 0.3))
    table = storages, inflows, rng.uniform(-5, 45, (12, rows, columns))
    ceilings = rng.uniform(50, 110, 12)
    if kind == "standard":
        return fb.StandardPolicy(storages, table[2][..., 0], ceilings)
    if kind == "linear":
        return fb.LinearRule(rng.normal([0.1, 0.2, 0.2, 3], 0.2, (12, 4)))
    if kind == "hedging":
        return fb.rules.HedgingTable(*table, ceilings, rng.uniform(0, 20, 12), rng.random())
    if kind == "curves":
        triggers = -np.sort(-rng.uniform(0, 100, (12, 3)))
        flows, demands = rng.uniform(0, 15, (12, 4)), np.full((12, tiers), 12.0)
        return fb.rules.RuleCurves(triggers, rng.random((4, tiers)), flows, ceilings, demands)
    return (CrispRules if kind == "crisp" else ReleaseTable)(*table)


@pytest.mark.parametrize("kind", KINDS)
@given(random_cases(), st.integers(0, 999))
def test_the_kernel_does_what_the_rule_says(kind, case, seed):
    rule, flows = random_rule(kind, seed), case.inflow.iloc[:, 0]
    run, laid_out = fb.simulate(case, rule), conditions(case)
    previous = flows.shift(fill_value=flows.iloc[0])
    if kind == "hedging":
        seen = pd.concat([pd.Series([rule.usual[0]], flows.index[:1] - 1), flows])
        previous = fb.rules.recent_inflow(seen, float(rule.memory))
    for t, state in enumerate(zip(run.start_storage, flows, previous, strict=False)):
        ours = [
            getattr(run, name)[t] for name in ("release", "spill", "losses", "storage", "power")
        ]
        assert ours == pytest.approx(follow(rule, laid_out, t, *state), abs=1e-7)


@pytest.mark.parametrize("kind", KINDS)
def test_every_rule_runs_in_a_network_under_an_ensemble_and_loads_back(kind, tmp_path):
    rules = {r.name: random_rule(kind, n, tiers=3) for n, r in enumerate(NETWORK.reservoirs)}
    rules["West"] = random_rule("linear", 7)  # forms may be mixed
    fb.save_policy(rules, tmp_path / "rules.json")
    inflow = fb.synthetic_inflow(NETWORK, 4, 35, memory="years")
    together = fb.simulate(NETWORK, fb.load_policy(tmp_path / "rules.json"), inflow)
    alone = fb.simulate(NETWORK.with_inflow(inflow.xs(33, axis=1, level=1)), rules)
    assert np.array_equal(together.reservoirs.xs(33, level="sequence"), alone.reservoirs)
    assert np.array_equal(together.by_demand()[..., 33], alone.by_demand()[..., 0])
    total = alone.reservoirs.sum().unstack()
    change = alone.by_reservoir("storage")[:, -1, 0] - [
        r.initial_storage for r in NETWORK.reservoirs
    ]
    net = total["inflow"] - total["release"] - total["spill"] - total["losses"]
    assert net[list(rules)].to_numpy() == pytest.approx(change)


@pytest.mark.parametrize("case", [fb.load_case("flat_brook"), NETWORK], ids=["one", "three"])
def test_what_a_search_minimises_is_what_is_reported(case):
    rules = {r.name: random_rule("curves", 1, len(case.tiers)) for r in case.reservoirs}
    weights = "power=3, flood=2" if len(rules) == 1 else "irrigation=0.5, supply=2"
    family = Family(case, 1, lambda _: [rule._layout() for rule in rules.values()])
    cost = family.cost(site_weights(case, weights), 1.0)(np.zeros((1, 1)))
    assert cost == pytest.approx(fb.water.shortfall(fb.simulate(case, rules), weights))


@pytest.mark.parametrize("order", ["C", "F", "every other"])
def test_an_ensemble_may_lie_either_way_in_memory(order):
    case, rule = make_case(np.zeros(24), 12), random_rule("table", 3)
    flows = np.random.default_rng(1).exponential(15, (24, 80))
    flows = flows[:, ::2] if order == "every other" else np.array(flows, order=order)
    run = fb.simulate(case, rule, pd.DataFrame(flows, case.months, copy=False))
    alone = fb.simulate(case.with_inflow(pd.Series(flows[:, 39], case.months)), rule)
    assert np.array_equal(run.storage[:, 39], alone.storage)


def test_a_users_own_rule_is_still_asked():
    class Half(fb.Policy):
        dimensions = {}  # noqa: RUF012

        def _release(self, row, storage, inflow, previous):
            return 0.5 * previous + row

    class Stingy(fb.StandardPolicy):
        def release(self, *state):
            return 0.5 * super().release(*state)

    case = make_case([10, 20, 6], 8)
    run = fb.simulate(case, Half())
    assert run.release.tolist() == [5, 6, 12]
    expected = reference_month(case.reservoir, case.months[0], 50, 10, 5, 10)
    assert (run.storage[0], run.power[0]) == pytest.approx(expected[3:])
    assert fb.simulate(case, Half(), pd.concat([case.inflow] * 2, axis=1)).release.shape == (3, 2)
    assert fb.simulate(case, Stingy.for_case(case)).release.tolist() == [4, 4, 4]
    with pytest.raises(fb.InputError, match="not a Half"):
        fb.simulate(NETWORK, dict.fromkeys(["East", "West", "Lower"], Half()))


def test_a_cascade_reads_its_curves_against_both_lakes_and_calls_for_the_stages_share():
    lower = make_case(np.zeros(4), 10, plant=None, initial_storage=12.0, evaporation=constant(0))
    upper = replace(lower.reservoir, name="upper", downstream="test", initial_storage=40.0)
    inflow = lower.inflow.assign(upper=0.0)[["upper", "test"]]
    case = replace(lower, reservoirs=(upper, lower.reservoir), inflow=inflow)

    def curves(trigger):
        monthly = np.ones((12, 1))
        return fb.rules.RuleCurves(
            trigger * monthly, [[1], [0.5]], monthly * [0, 0], [100] * 12, monthly
        )

    run = fb.simulate(case, {"upper": curves(0), "test": curves(40)})  # 52, 42, 32, 27 in both
    assert run.supplied["town"].tolist() == [10, 10, 5, 5]
    assert run.reservoirs["upper", "release"].tolist() == [8, 10, 5, 5]


def test_the_standard_policy_of_a_network_can_be_had_by_name():
    by_name = fb.simulate(NETWORK, fb.StandardPolicy.for_case(NETWORK))
    assert by_name.reservoirs.equals(fb.simulate_network(NETWORK).reservoirs)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((NETWORK, random_rule("linear", 1)), "for each of East, West, Lower"),
        (
            (NETWORK, fb.StandardPolicy.for_case(NETWORK), NETWORK.inflow[["East"]]),
            "(reservoir, sequence)",
        ),
        ((make_case([1], 1), random_rule("curves", 1, tiers=2)), "2 priorities"),
    ],
)
def test_rules_that_do_not_fit_the_case_are_refused(arguments, cause):
    with pytest.raises(fb.InputError) as refusal:
        fb.simulate(*arguments)
    assert cause in str(refusal.value)


@pytest.mark.parametrize("depth", [0.3, -0.1])
def test_a_straight_area_is_solved_to_what_the_passes_settle_on(depth):
    flows = np.random.default_rng(2).exponential(30, 120) * (np.arange(120) % 40 < 20)
    line, same_line = Polynomial((0.2, 5.0)), Table((0.0, 200.0), (5.0, 45.0))
    cases = [make_case(flows, 9, area=a, evaporation=constant(depth)) for a in (line, same_line)]
    assert [conditions(case).steps["passes"].any() for case in cases] == [False, True]
    solved, settled = (fb.simulate(case, fb.StandardPolicy.for_case(cases[0])) for case in cases)
    assert (solved.release + solved.spill).min() < 9 and solved.storage.max() > 99
    for name in ("release", "spill", "losses", "storage", "power"):
        assert getattr(solved, name) == pytest.approx(getattr(settled, name), abs=1e-7)


def test_the_kernel_for_searches_counts_what_the_general_one_does():
    rules = [random_rule("linear", seed)._layout() for seed in range(3)]
    arguments = lay_out(NETWORK), scenarios_of(ensemble_of(NETWORK, None)[1]), pack(rules)
    failures = operate(*arguments, Tally.FAILURES)
    trace = np.empty((1, len(NETWORK.demands), 60, WIDTH))  # which takes the general kernel
    assert np.array_equal(failures, operate(*arguments, Tally.FAILURES, demand_trace=trace))
    assert 0 < failures.sum() < 60 * len(failures)
    is_short = trace[0, ..., 0] > 1e-6 * arguments[0].volumes.T
    assert failures[: len(is_short), 0].tolist() == is_short.sum(axis=1).tolist()


def test_a_demand_that_no_reservoir_serves_always_fails():
    orphan = Demand("orphan", "orphans", 1, constant(1.0), sources={})
    problem = fb.LinearRuleProblem(replace(NETWORK, demands=(*NETWORK.demands, orphan)))
    assert problem.reliabilities(problem.upper)["orphans"].item() == 0
    assert problem.reliabilities()["orphans"].item() == 0
