"""Which rules may be recommended, and what is said of them, from trials made up by hand."""

import numpy as np
import pandas as pd
import pytest

import forebay as fb
from builders import lake, network, user

BROOK = fb.load_case("flat_brook")
NOISE = np.random.default_rng(1).uniform(0.5, 1.5, (8, 200))


def trial(supply=0.02, power=0.02, dry=0.02, worst=0.5, noise=0):
    columns = {"supply_shortfall": supply, "power_shortfall": power, "years_dry": dry}
    table = pd.DataFrame({k: v * NOISE[noise + n] for n, (k, v) in enumerate(columns.items())})
    cuts = {f"{sector}_months_cut": 0.1 for sector in ("supply", "power")}
    cuts |= {"supply_worst_cut": worst, "power_worst_cut": 0.5, "years_above_flood_curve": 0.0}
    total = table.supply_shortfall + table.power_shortfall
    return table.assign(squared_shortfall=total, flood_shortfall=0.0, mean_storage_mcm=9.0, **cuts)


def contest(usual, drier=None, **more):
    trials = {(1.0, "now"): trial(), (1.0, "new"): usual, (0.8, "now"): trial()}
    return fb.rules.Contest(
        BROOK, trials | {(0.8, "new"): usual if drier is None else drier}, "now", **more
    )


@pytest.mark.parametrize(
    ("usual", "drier", "is_better", "pays"),
    [
        (trial(0.01, 0.01), None, True, ""),
        (trial(0.0201, 0.01, noise=3), None, True, ""),
        (trial(0.0195, 0.0195), None, False, ""),
        (trial(0.028, 0.001), None, True, "supply 40% higher"),
        (trial(0.01, 0.01), trial(0.03, 0.01), True, "supply 50% higher at 80% of the inflow"),
        (trial(0.01, 0.01, dry=0.04), None, True, "dry once in 25 years"),
        (trial(0.01, 0.01, worst=0.68), None, True, "supply cut by 68% in a bad run (now 50%)"),
    ],
)
def test_a_rule_must_be_better_and_harm_no_one(usual, drier, is_better, pays):
    found = contest(usual, drier)
    assert found.standing.loc["new"].tolist() == [is_better, not pays]
    assert "".join(fb.rules.prices(found).pays).startswith(pays)
    assert len(fb.rules.prices(found)) == bool(pays)


def test_running_dry_more_often_on_the_record_is_harm_too():
    record = {"now": pd.DataFrame({"years_dry": [0.0]}), "new": pd.DataFrame({"years_dry": [0.02]})}
    found = contest(trial(0.01, 0.01), on_record=record)
    assert fb.rules.prices(found).pays["new"] == "dry more often on the record"


def test_the_words_say_who_gains_and_who_pays():
    text = fb.rules.gains_in_words(contest(trial(0.028, 0.001)), "new")
    assert "**Supply** pays: its squared shortfall is 40% higher" in text
    assert "**Power** gains: its squared shortfall is 95% lower" in text
    assert "gains" not in fb.rules.gains_in_words(contest(trial()), "now")


def test_the_level_of_service_counts_years_by_hand():
    flows = np.full((48, 1), 10.0)
    flows[12:16], flows[36:47] = 0, 0  # the first drought reaches the watch, the second runs dry
    case = network(
        [lake("a", 60)], [user("town", 10, "a")], flows + 20 * (np.arange(48) == 20)[:, None] * 3
    )
    text = '[[rule.stage]]\nname = "watch"\nbelow = "35 mcm"\nsupply = "90 %"'
    case = fb.rules.with_rule(case, text)
    found = fb.rules.Contest(
        case, {(1.0, "now"): fb.water.judge(case, fb.current_rule(case))}, "now"
    )
    assert found.level_of_service().once_in_years["now"].to_dict() == {"watch": 2, "runs dry": 4}


def test_a_large_ensemble_gives_the_same_in_parts(monkeypatch):
    case = fb.load_case("twin_brooks")
    rule, inflow = fb.current_rule(case), fb.synthetic_inflow(case, 5, 70, memory="years")
    whole = fb.water.judge(case, rule, inflow)
    monkeypatch.setattr("forebay.simulation.judge._VALUES_AT_ONCE", 1)
    pd.testing.assert_frame_equal(fb.water.judge(case, rule, inflow), whole)


def test_the_hardest_third_is_left_out_and_the_others_are_joined():
    flows = np.repeat([12.0, 3, 9], 24)[:, None]
    rest, third = fb.water.hardest_third(network([lake("a", 50)], [user("town", 8, "a")], flows))
    assert (rest.inflow.a.tolist(), set(third.inflow.a)) == ([12] * 24 + [9] * 24, {3})


def test_most_of_flat_brooks_dry_spells_lie_under_the_models_band():
    early = BROOK.split(53)[0]
    spells = fb.water.dry_spells(early.inflow, fb.synthetic_inflow(early, 53, 200, memory="years"))
    assert spells.record[1] == pytest.approx(
        100 * early.inflow.rolling(12).sum().min().item() / early.yearly_inflow
    )
    assert (spells.record < spells.p10).sum() >= 6
