import numpy as np
import pandas as pd
import pytest

import forebay as fb
from forebay.problems.trial import Trial


def test_a_trials_summaries_by_hand():
    index = pd.MultiIndex.from_product(
        [["wet", "dry"], [1, 2], [1, 2]], names=["method", "run", "scenario"]
    )
    city = [0.9, 0.1, 0.7, 0.3, 0.6, 0.5, 0.6, 0.7]
    trial = Trial(pd.DataFrame({"city": city, "farms": 0.2}, index))
    assert list(trial.means().index) == list(trial.by_run()) == ["wet", "dry"]
    assert trial.means().to_numpy() == pytest.approx(np.array([[0.5, 0.2], [0.6, 0.2]]))
    assert trial.by_run("city")["dry"].tolist() == pytest.approx([0.55, 0.65])
    assert trial.by_run()["dry"].tolist() == pytest.approx([0.375, 0.425])
    assert trial.table().loc["city", "wet"].tolist() == pytest.approx([0.8, 0.2])
    assert trial.table(run=2).loc["city", "wet"].tolist() == [0.7, 0.3]
    assert trial.regret()["city"].to_dict() == pytest.approx({"wet": 0.4, "dry": 0.2})
    assert trial.spread().loc["dry", "city"] == pytest.approx(0.1 / 2**0.5)
    assert trial.losses("city").loc["dry", 1].tolist() == pytest.approx([1 / 3, 0])
    assert (trial.without("wet").losses("city") == 0).all(axis=None)


def test_each_run_is_judged_on_its_own_case():
    cases = fb.load_case("tehran").window(0, 48).split(2)
    problems = [fb.LinearRuleProblem(case, inflow_factors=[1, 0.5]) for case in cases]
    choices = fb.melody_search(problems, seeds=[1, 2], evaluations=60)
    front = fb.nsga3(problems[0], population=12, generations=2)
    found = {"melody": choices, "front": [front], "standard": [None, None]}
    runs = fb.LinearRuleProblem.trial(found, cases, inflow_factors=[1, 0.5]).runs.sort_index()
    for run, choice in enumerate(choices, start=1):
        assert runs.loc["melody", run].equals(choice.objectives)
    assert runs.loc["standard", 2].equals(problems[1].reliabilities())
    nearest = front.objectives.loc[front.nearest_ideal()]
    assert runs.loc["front", 1].mean().tolist() == pytest.approx(nearest.tolist())
    with pytest.raises(fb.InputError, match="melody has 2 runs, for 1 cases"):
        fb.LinearRuleProblem.trial(found, cases[:1])


def test_one_rule_against_the_specialised_ones_by_hand():
    rules = ["all", "for 1", "for 2", "another"]
    index = pd.MultiIndex.from_product([rules, [1], [1, 2]], names=["method", "run", "scenario"])
    trial = Trial(pd.DataFrame({"city": [0.8, 0.6, 0.9, 0.1, 0.5, 0.7, 1, 1]}, index))
    assert trial.lead().tolist() == pytest.approx([0.7 - 0.6])
    assert trial.gains()["all"].tolist() == pytest.approx([-0.1, -0.1])
    assert trial.gains()["for 1"].tolist() == pytest.approx([0, -0.6])
