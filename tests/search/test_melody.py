import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import forebay as fb
from forebay.decide.voting import positional_borda
from forebay.search.election import admits, scenario_scores, standings
from forebay.search.melody import genetic_search, harmony_search
from forebay.search.problem import Problem
from forebay.search.progress import listener
from forebay.search.yardstick import cma_search

VOTE = np.empty(0)
SEARCHES = [fb.melody_search, harmony_search, genetic_search, cma_search]


class Targets(Problem):
    """Each objective and scenario wants the variables near its own point, close to `centre`.

    The variables' optima differ, so that copying one variable into another wins nothing.
    """

    def __init__(self, scenarios, objectives, centre=(-0.7, 0.6, -0.2, 0.3, 0.8, -0.5)):
        super().__init__(
            [-1] * len(centre), [1] * len(centre), {f"f{k}": "min" for k in range(objectives)}
        )
        self.points = np.random.default_rng(0).uniform(
            -0.05, 0.05, (scenarios, objectives, len(centre))
        )
        self.points += centre
        self.seen = []

    def scenario_costs(self, population):
        self.seen.append(population.copy())
        return ((population[:, np.newaxis, np.newaxis] - self.points) ** 2).sum(axis=-1)


@given(st.integers(0, 999), st.integers(1, 6))
def test_the_compiled_borda_count_is_the_plain_one(seed, objectives):
    costs = np.random.default_rng(seed).random((5, 1, objectives))
    orders = ["".join("ABCDE"[i] for i in column.argsort()) for column in costs[:, 0].T]
    points = positional_borda({order: orders.count(order) for order in orders}).counts.iloc[-1]
    assert (
        np.round(scenario_scores(costs, objectives)[0]).tolist() == points[list("ABCDE")].tolist()
    )


def test_equal_points_go_to_the_one_better_in_more_objectives():
    # Points: A 2+2+0, B 1+1+2, C 0+0+1. A beats B in two objectives of three.
    costs = np.array([[0.0, 0, 2], [1, 1, 0], [2, 2, 1]])[:, np.newaxis]
    assert np.round(scenario_scores(costs, 3)[0]).tolist() == [4, 4, 1]
    assert standings(costs, VOTE, False).tolist() == [2, 1, 0]


def test_the_second_phase_hears_only_the_first_two_objectives():
    costs = np.array([[0.0, 0, 1, 1, 1], [1, 1, 0, 0, 0]])[:, np.newaxis]
    assert standings(costs, VOTE, False).argmax() == 1
    assert standings(costs, VOTE, True).argmax() == 0


def test_scenarios_vote_by_borda_whatever_the_margins():
    costs = np.array([[0.0, 0, 900], [1, 1, 1], [2, 2, 0]])[..., np.newaxis]
    assert standings(costs, VOTE, False).tolist() == [4, 3, 2]
    assert standings(costs, np.ones(1), False).argmin() == 0  # the mean cost disagrees


@pytest.mark.parametrize(
    ("newcomer", "admitted"),
    [([1.5, 1.5, 1.5, 9], True), ([1.5, 1.5, 9, 9], False), ([2, 2, 2, 2], False)],
)
def test_a_newcomer_needs_more_than_half_of_the_scenarios(newcomer, admitted):
    costs = np.array([[1.0] * 4, [2] * 4, newcomer])[..., np.newaxis]
    assert admits(costs, VOTE) == admitted


@pytest.mark.parametrize("search", SEARCHES)
@pytest.mark.parametrize(
    ("scenarios", "objectives", "weights"), [(1, 1, None), (3, 6, None), (2, 2, (3, 1))]
)
def test_each_keeps_its_budget_and_beats_random_search(search, scenarios, objectives, weights):
    problem = Targets(scenarios, objectives)
    (choice,) = search(problem, [1], 3_000, weights)
    tried = np.concatenate(problem.seen)
    assert tried.shape == (3_000, 6)
    assert abs(tried).max() <= 1
    assert choice.objectives.to_numpy() == pytest.approx(
        problem.scenario_costs(choice.solution.to_numpy()[np.newaxis])[0]
    )
    random = problem.scenario_costs(np.random.default_rng(1).uniform(-1, 1, (3_000, 6)))
    assert choice.objectives.to_numpy().mean() < 0.5 * random.mean(axis=(1, 2)).min()


@pytest.mark.parametrize("search", SEARCHES)
def test_a_run_does_not_depend_on_its_companions(search):
    together = search(Targets(2, 3), [5, 6, 7], 500)
    assert together[1].solution.equals(search(Targets(2, 3), [6], 500)[0].solution)
    assert not together[1].solution.equals(together[0].solution)


@given(st.integers(0, 999), st.integers(1, 5))
def test_admission_follows_the_scenarios_scores_through_ties(seed, scenarios):
    costs = np.random.default_rng(seed).integers(0, 2, (4, scenarios, 3)).astype(float)
    scores = scenario_scores(costs, 3)
    assert admits(costs, VOTE) == ((scores[:, -1] > scores[:, :-1].min(axis=1)).mean() > 0.5)


@pytest.mark.parametrize("search", [fb.melody_search, harmony_search])
def test_each_seed_may_have_its_own_problem(search):
    case = fb.load_case("tehran").window(0, 36)
    other = case.with_inflow(case.inflow.iloc[::-1].set_axis(case.months) * 0.7)
    for problems in (
        [Targets(2, 3), Targets(2, 3, np.zeros(6))],
        [fb.LinearRuleProblem(c, inflow_factors=[1, f]) for c, f in [(case, 0.5), (other, 0.8)]],
    ):
        for choice, problem, seed in zip(
            search(problems, [5, 6], 500), problems, [5, 6], strict=True
        ):
            (alone,) = search(problem, [seed], 500)
            assert choice.solution.equals(alone.solution)
            assert choice.objectives.equals(alone.objectives)
    with pytest.raises(fb.InputError, match="one for each seed"):
        search(problems, [1], 500)


def test_the_default_bandwidth_suits_many_variables_with_different_optima():
    problem = Targets(1, 1, np.random.default_rng(2).uniform(-0.8, 0.8, 60))
    scaled, tenth = (
        np.mean(
            [
                c.objectives.iloc[0, 0]
                for c in fb.melody_search(problem, [1, 2], 20_000, bandwidth=b)
            ]
        )
        for b in (None, 0.1)
    )
    assert scaled < 0.2 * tenth


def test_a_search_reports_its_progress():
    shares = []
    token = listener.set(shares.append)
    fb.melody_search(Targets(1, 1), [1], 3_000)
    listener.reset(token)
    assert len(shares) > 50
    assert sum(shares) == pytest.approx(1)


def test_the_second_phase_draws_within_the_players_best_melodies():
    problem = Targets(1, 1)
    fb.melody_search(problem, [1], 3_000, considering=0.0)  # every variable is a fresh draw
    spreads = [
        np.ptp(np.concatenate(part), axis=0).mean()
        for part in (problem.seen[10:150], problem.seen[170:])
    ]
    assert spreads[0] > 1.9
    assert spreads[1] < 1.2


def test_bad_weights_are_refused():
    with pytest.raises(fb.InputError, match="each of f0, f1"):
        fb.melody_search(Targets(1, 2), weights=[1])


def test_the_solution_is_the_repaired_one_and_an_infeasible_one_says_so():
    case = fb.load_case("karun4").window(-24)
    (repaired,) = fb.melody_search(fb.EnergyProblem(case, repair=True), evaluations=500)
    assert repaired.feasible
    assert fb.simulate(case, repaired.solution).violation < 1e-6
    dry = fb.EnergyProblem(case.with_inflow(0 * case.inflow))
    assert not fb.melody_search(dry, evaluations=500)[0].feasible


def test_standings_take_plain_lists_and_refuse_other_shapes():
    costs = [[[0, 10], [60, 70]], [[5, 20], [30, 50]], [[10, 30], [40, 60]]]
    assert fb.search.standings(costs).tolist() == [2, 3, 1]
    assert fb.search.standings(costs, [1, 0]).tolist() == [-30, -17.5, -25]
    with pytest.raises(fb.InputError, match="by member, scenario and objective"):
        fb.search.standings(costs[0])
    with pytest.raises(fb.InputError, match="each of the 2 objectives"):
        fb.search.standings(costs, [1])


@pytest.mark.parametrize("search", [fb.melody_search, fb.search.harmony_search])
def test_spare_lanes_take_later_iterations_and_change_no_result(search):
    batches = []

    def costs(points):
        batches.append(len(points))
        return np.column_stack([(points**2).sum(axis=1), abs(points - 0.5).sum(axis=1)])

    narrow, wide = (fb.FunctionProblem(costs, [0] * 6, [1] * 6, ["a", "b"]) for _ in range(2))
    wide.lanes = 32
    expected, calls = search(narrow, [1, 2], 1_500), len(batches)
    for found, alone in zip(search(wide, [1, 2], 1_500), expected, strict=True):
        assert found.solution.equals(alone.solution)
    assert len(batches) - calls < calls
