import pytest

import forebay as fb


@pytest.fixture
def study():
    return fb.Study("03_test", fb.load_case("tehran").window(0, 48), own_case=True)


def test_entries_find_what_they_would_alone_and_a_repeat_runs_once(study, monkeypatch):
    draws, batches, run = study.draws(2), [], study.map
    monkeypatch.setattr(study, "map", lambda *given: batches.append(given[1]) or run(*given))
    contest = fb.RuleContest(study, draws, 3, 250)
    contest.enter("front", fb.nsga3, runs=1)
    contest.enter("today", fb.melody_search)
    contest.enter("again", fb.melody_search, objectives=study.case.sectors, inflow_factors=[1])
    contest.enter("dry", fb.melody_search, inflow_factors=0.5)
    contest.enter("all", fb.melody_search, inflow_factors=[1, 0.7, 0.5])
    contest.run("first")
    contest.run("second")
    assert [len(call.get("seeds", [1])) for call in batches[0].values()] == [2, 4, 1]
    assert not batches[1]
    assert contest.found("again") is contest.found("today")

    dry = fb.LinearRuleProblem(contest.trainings[1], inflow_factors=0.5)
    (alone,) = fb.melody_search(dry, [draws[2].seed], 250)
    assert contest.found("dry")[1].solution.equals(alone.solution)
    assert contest.found("front")[0].settings["evaluations"] == 250
    trained = contest.trial({"mine": "dry"}, training=True, inflow_factors=0.5)
    assert trained.runs.loc["mine", 2].equals(alone.objectives)
    standard = fb.LinearRuleProblem(study.case.split(3)[1]).reliabilities()
    assert contest.trial(["standard policy"]).runs.loc["standard policy", 1].equals(standard)


def test_mistakes_are_refused_by_name(study):
    with pytest.raises(fb.InputError, match="multiple of 125"):
        fb.RuleContest(study, study.draws(1), 3, 200)
    contest = fb.RuleContest(study, study.draws(1), 3, 125)
    contest.enter("melody", fb.melody_search)
    with pytest.raises(fb.InputError, match="has not been run"):
        contest.trial(["melody"])
    with pytest.raises(fb.InputError, match="did you mean 'melody'"):
        contest.found("melodie")
