from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import forebay as fb
from builders import TEST_CASES, make_case, reference_month
from forebay.locations import PUBLISHED
from forebay.search.draws import new_stream, random_population

CASES = [
    fb.load_case(name).window(0, 48) for name in ("tehran", TEST_CASES / "three_reservoirs.toml")
]


def random_solution(problem, seed):
    return random_population(new_stream(seed), 1, problem.lower, problem.upper)[0]


def reference_reliabilities(case, rules, demand_factor):
    """A dictionary at a time, with the reference balance."""
    storage = {r.name: r.initial_storage for r in case.reservoirs}
    previous, met = {}, {sector: [] for sector in case.sectors}
    for t, month in enumerate(case.months):
        now = case.months[t : t + 1]
        arriving = case.inflow.loc[month].to_dict()
        unmet = {
            d.name: d.volume.over(now)[0] * (d.instream or demand_factor) for d in case.demands
        }
        for r in case.reservoirs:
            inflow = arriving[r.name]
            a, b, c, d = rules[r.name].coefficients[month.month - 1]
            wanted = a * storage[r.name] + b * inflow + c * previous.get(r.name, inflow) + d
            wanted = np.clip(wanted, 0, r.release_max.over(now)[0])
            release, spill, _, storage[r.name], power = reference_month(
                r, month, storage[r.name], inflow, wanted, r.storage_min.values[0]
            )
            previous[r.name], left, river = inflow, release + spill, 0
            for demand in sorted(case.demands, key=lambda d: d.priority):
                if r.name in demand.sources:
                    given = min(left, unmet[demand.name], demand.sources[r.name].over(now)[0])
                    unmet[demand.name] -= given
                    left, river = left - given, river + given * demand.instream
            if r.downstream:
                arriving[r.downstream] += (
                    min(left, r.channel.over(now)[0]) if r.channel else left + river
                )
            if r.plant:
                met["hydropower"].append(power >= r.plant.target * (1 - 1e-6))
        for demand in case.demands:
            met[demand.sector].append(unmet[demand.name] <= 1e-6 * demand.volume.over(now)[0])
    return [np.mean(months) for months in met.values()]


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
def test_reliabilities_agree_with_a_plain_network_model(case):
    problem = fb.LinearRuleProblem(case, inflow_factors=[1, 0.6], demand_factors=[1, 1.3])
    solution = random_solution(problem, 5)
    rules, ours = problem.rules(solution), problem.reliabilities(solution)
    assert ours.loc[1].tolist() == pytest.approx(reference_reliabilities(case, rules, 1))
    drier = case.with_inflow(0.6 * case.inflow)
    assert ours.loc[2].tolist() == pytest.approx(reference_reliabilities(drier, rules, 1.3))


@settings(max_examples=10)
@given(st.sampled_from(CASES), st.integers(0, 999), st.booleans())
def test_water_is_conserved_over_the_network(case, seed, standard):
    problem = fb.LinearRuleProblem(case)
    run = fb.simulate_network(
        case, None if standard else problem.rules(random_solution(problem, seed))
    )
    total = run.reservoirs.sum().unstack()
    stored = run.reservoirs.iloc[-1].unstack()["storage"].sum()
    to_river = total["release"] + total["spill"] - total["diverted"] - total["transfer"]
    consumed = run.supplied[[d.name for d in case.demands if not d.instream]].to_numpy().sum()
    water_in = case.inflow.to_numpy().sum() + sum(r.initial_storage for r in case.reservoirs)
    assert stored + total["losses"].sum() + consumed + to_river.sum() == pytest.approx(
        water_in, rel=1e-9
    )
    assert to_river.min() > -1e-9
    for reservoir in case.reservoirs:
        if reservoir.channel:
            capacity = reservoir.channel.over(case.months)
            assert (run.reservoirs[reservoir.name, "transfer"] <= capacity).all()


def test_a_candidate_does_not_depend_on_its_neighbours():
    problem = fb.LinearRuleProblem(CASES[0], inflow_factors=0.8 ** np.arange(7))
    population = random_population(new_stream(1), 23, problem.lower, problem.upper)
    alone = [problem.scenario_costs(row[np.newaxis])[0] for row in population]
    assert np.array_equal(problem.scenario_costs(population), alone)


@pytest.mark.parametrize("name", ["flat_brook", "karun4"])
def test_one_reservoir_runs_the_same_in_both_simulators(name):
    case = fb.load_case(name).window(0, 120)
    problem = fb.LinearRuleProblem(case)
    rules = problem.rules(random_solution(problem, 2))
    storage = fb.simulate_network(case, rules).reservoirs[case.name, "storage"]
    assert storage.to_numpy() == pytest.approx(
        fb.simulate(case, rules[case.name]).storage, abs=1e-6
    )
    standard = fb.simulate(case, fb.StandardPolicy.for_case(case)).performance(case.services[0])
    assert problem.reliabilities().iloc[0, 0] == pytest.approx(standard["reliability"], abs=0.01)


def test_the_case_holds_the_papers_table_1():

    printed, case = pd.read_csv(PUBLISHED / "03_table_1.csv").head(12), fb.load_case("tehran")
    means = case.inflow.groupby(np.arange(len(case.months)) % 12).mean()
    for name in means:
        assert means[name].tolist() == pytest.approx(printed[f"{name.lower()}_inflow"], abs=1e-3)
    for demand in (demand for demand in case.demands if not demand.instream):
        column = f"{demand.name.split()[0].lower()}_demand"
        assert demand.volume.over(case.months[:12]).tolist() == printed[column].tolist()
    assert fb.LinearRuleProblem(case).n_var == 240


def test_the_standard_policy_draws_on_an_upstream_store():
    lower = make_case(np.zeros(4), demand=10, plant=None, initial_storage=25.0)
    upper = replace(lower.reservoir, name="upper", downstream="test", initial_storage=90.0)
    inflow = lower.inflow.assign(upper=0.0)[["upper", "test"]]
    run = fb.simulate_network(replace(lower, reservoirs=(upper, lower.reservoir), inflow=inflow))
    assert run.supplied["town"].tolist() == pytest.approx([10] * 4)
    assert (run.reservoirs["upper", "release"] > 0).tolist() == [False, True, True, True]
