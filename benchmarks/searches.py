"""The optimisers against mealpy and stock pymoo."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from one_at_a_time import energy_deficit
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.nsga3 import NSGA3
from pymoo.core.duplicate import DefaultDuplicateElimination
from pymoo.core.infill import InfillCriterion
from pymoo.core.mutation import Mutation
from pymoo.core.population import Population
from pymoo.operators.crossover.pntx import TwoPointCrossover
from pymoo.optimize import minimize
from pymoo.util.reference_direction import das_dennis
from timing import Row, side_by_side

import forebay as fb
from forebay.search.front import front_of
from forebay.search.single import optimise_runs

EVALUATIONS = 100_000
GENERATIONS = 2_000
RULE_GENERATIONS = 1_200  # of 125 rules: the 150,000 evaluations of study 03


def single_objective() -> Iterator[Row]:
    """Karun4's energy deficit over 120 months, with Table 1's parameters where mealpy has them.

    mealpy evaluates one candidate at a time, so it gets the objective compiled for that use,
    which is several times faster for it than the library's kernel would be.
    """
    import mealpy

    case = fb.load_case("karun4").window(-120)
    problem, objective = fb.EnergyProblem(case), energy_deficit(case)
    size = {"epoch": EVALUATIONS // 100, "pop_size": 100}
    peers = {
        "GA": mealpy.GA.BaseGA(
            **size, pc=0.6, pm=0.05, selection="roulette", crossover="multi_points"
        ),
        "PSO": mealpy.PSO.LDW_PSO(**size, c1=2, c2=1.5, w_min=0.15, w_max=0.95),
        "BBO": mealpy.BBO.OriginalBBO(**size, p_m=0.07),
        "WCA": mealpy.WCA.OriginalWCA(**size, nsr=29, dmax=1e-3),
        "BA": mealpy.BA.OriginalBA(**size, loudness=0.75, pf_min=0, pf_max=5),
    }
    task = {
        "obj_func": objective,
        "bounds": mealpy.FloatVar(problem.lower, problem.upper),
        "log_to": None,
    }
    for name, peer in peers.items():
        searches = {f"{name}, 100,000 evaluations": partial(optimise_runs, problem, name, [1])}
        if name in ("PSO", "WCA", "BA"):
            walk = {"walk_factor": 0.1 * problem.upper.mean()} if name == "BA" else {}  # as in 02
            searches[f"{name}, its authors' form, each of ten runs"] = partial(
                optimise_runs, problem, name, range(10), parameters=walk, form="authors"
            )
        solve = partial(peer.solve, task, termination={"max_fe": EVALUATIONS}, seed=1)
        for work, search in searches.items():
            seconds, peer_seconds, ours, theirs = side_by_side(partial(search, EVALUATIONS), solve)
            same = np.isclose(objective(ours[0].solution.to_numpy()), ours[0].fitness)
            deficit = np.mean([run.fitness for run in ours])
            passes = bool(same and deficit < 1.1 * theirs.target.fitness)
            quality = f"deficit {deficit:.3f} against {theirs.target.fitness:.3f}"
            yield Row(work, "mealpy", 50, seconds / len(ours), peer_seconds, passes, quality)


class _Redraw(Mutation):
    def _do(self, problem: Any, x: Any, *args: Any, random_state: Any, **kwargs: Any) -> Any:
        rows, genes = np.nonzero(random_state.random(x.shape) < 0.05)
        x[rows, genes] = random_state.uniform(problem.xl[genes], problem.xu[genes])
        return x


class _PapersMating(InfillCriterion):
    """Roulette parents; 65% of the children by pymoo's two-point crossover, the rest mutated."""

    def _do(self, problem: Any, pop: Any, count: int, random_state: Any, **kwargs: Any) -> Any:
        count = max(count, 4)  # pymoo may ask again for a few, and drops any surplus
        order = np.lexsort((-pop.get("crowding"), pop.get("rank")))
        wheel = 1 / np.sqrt(np.arange(1, len(pop) + 1))
        parents = random_state.choice(order, count, p=wheel / wheel.sum())
        pairs = round(0.65 * count / 2)
        couples = parents[: 2 * pairs].reshape(pairs, 2)
        crossed = TwoPointCrossover(prob=1.0).do(problem, pop, couples, random_state=random_state)
        copies = Population.new(X=pop[parents[2 * pairs :]].get("X"))
        return Population.merge(crossed, _Redraw().do(problem, copies, random_state=random_state))


def many_objectives() -> Iterator[Row]:
    """NSGA-II on Karun4. Much of stock pymoo's time goes into dropping duplicate children, where
    Forebay only ranks repeated objectives last, so pymoo is also timed without that.
    """
    problem = fb.ScheduleProblem(fb.load_case("karun4"))
    peers = {
        "stock pymoo": NSGA2(
            200, mating=_PapersMating(eliminate_duplicates=DefaultDuplicateElimination())
        ),
        "pymoo, keeping duplicates": NSGA2(200, mating=_PapersMating(), eliminate_duplicates=False),
    }
    for name, peer in peers.items():
        our_seconds, peer_seconds, ours, result = side_by_side(
            lambda: fb.nsga2(problem, 200, GENERATIONS, size=None),
            partial(minimize, problem, peer, ("n_gen", GENERATIONS), seed=1),
        )
        volumes = [front.hypervolume([0, 0, 1]) for front in (ours, front_of(problem, result.X))]
        quality = "hypervolume {:.3f} against {:.3f}".format(*volumes)
        agrees = volumes[0] > 0.9 * volumes[1] > 0
        yield Row("NSGA-II, 200 x 360", name, 20, our_seconds, peer_seconds, agrees, quality)
    yield _whole_rule_search()


def _whole_rule_search() -> Row:
    """One NSGA-III search of study 03: linear rules for Tehran's five lakes over 35 years.

    pymoo has its own operators, and Forebay's simulator as its objective. So the ratio is that of
    the searches around the same simulations, which take most of Forebay's time.
    """
    problem = fb.LinearRuleProblem(fb.load_case("tehran").split(35)[0])
    peer = NSGA3(das_dennis(7, problem.n_obj), pop_size=125)
    our_seconds, peer_seconds, ours, result = side_by_side(
        lambda: fb.nsga3(problem, 125, RULE_GENERATIONS),
        partial(minimize, problem, peer, ("n_gen", RULE_GENERATIONS), seed=1),
    )
    fronts = ours, front_of(problem, result.pop.get("X"))
    volumes = [front.hypervolume([0] * problem.n_obj) for front in fronts]
    quality = "hypervolume {:.3f} against {:.3f}".format(*volumes)
    agrees = volumes[0] > 0.9 * volumes[1] > 0
    work, name = "NSGA-III, a whole search of study 03", "stock pymoo, on Forebay's simulator"
    return Row(work, name, 10, our_seconds, peer_seconds, agrees, quality)
