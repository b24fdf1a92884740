"""The rule in force: as a case states it, as it runs, and as it is written back."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import forebay as fb
from builders import TEST_CASES, constant, lake, make_case, network, user
from forebay.cli import main
from forebay.water.seasons import Dated, Seasonal

BROOK = fb.load_case("flat_brook")
THREE = fb.load_case(TEST_CASES / "three_reservoirs.toml")
with_rule = fb.rules.with_rule


def stage(**keys):
    return "[[rule.stage]]\n" + "".join(f"{key} = {value}\n" for key, value in keys.items())


def one_lake(inflow, start=100):
    demands = [user("town", 10, "a"), user("farms", 6, "a"), user("river", 2, "a", instream=True)]
    return network([lake("a", 100, start)], demands, np.reshape(inflow, (-1, 1)))


STAGES = stage(name='"watch"', below='"70 %"', supply='"50 %"') + stage(
    name='"emergency"',
    below='"50 mcm"',
    supply='{ town = "40 %", farms = "0 %", river = "1 mcm/month" }',
)


def test_stages_by_hand():
    case = with_rule(one_lake([0] * 6), STAGES)
    run = fb.simulate(case, fb.current_rule(case))
    assert run.start_storage.tolist() == pytest.approx([100, 82, 64, 54, 44, 39])
    assert (
        pytest.approx(np.array([[10, 6, 2], [5, 3, 2], [4, 0, 1]]))
        == run.by_demand()[:, [1, 2, 4], 0].T
    )


@given(st.integers(0, 10_000))
def test_the_kernel_does_what_a_plain_loop_does(seed):
    case = with_rule(one_lake(np.random.default_rng(seed).exponential(12, 40)), STAGES)
    rule, storage = fb.current_rule(case), 100
    for month, inflow, end in zip(
        case.months, case.inflow.a, fb.simulate(case, rule).storage, strict=True
    ):
        wanted = 5 if storage < 50 else 10 if storage < 70 else 18
        assert rule.release(month.month, storage, inflow) == pytest.approx(wanted)
        storage = min(max(storage + inflow - wanted, 0), 100)
        assert end == pytest.approx(storage)


def test_a_flow_is_a_rate_in_every_february_and_never_more_than_the_demand():
    case = with_rule(
        one_lake([0] * 2, 60), stage(below='"99 %"', supply='{ town = "1 m3/s", farms = "9 m3/s" }')
    )
    assert fb.simulate(case, fb.current_rule(case)).by_demand()[:2, 1, 0] == pytest.approx(
        [28 * 0.0864, 6]
    )
    assert case.warnings == ("Stage 'stage 1' allows farms more than its demand.",)


def test_a_deeper_stage_that_restores_the_power_is_warned_of():
    text = stage(below='"50 %"', power='"50 %"') + stage(below='"30 %"', supply='"60 %"')
    (warning,) = with_rule(BROOK, text).warnings
    assert "makes more power than the stage before" in warning


def test_a_stated_target_is_met_while_there_is_water_and_a_stage_cuts_it():
    case = with_rule(BROOK, stage(below='"128 m"', power='"50 %"'))
    case = replace(case, demands=())
    run = fb.simulate(case, fb.current_rule(case))
    has_water, is_low = run.storage > 5.001, case.reservoir.level(run.start_storage) < 128
    assert 0.4999 < run.power[has_water & ~is_low].min() < 0.51
    assert 0.2499 < run.power[has_water & is_low].min() < 0.28


def test_a_guessed_target_is_no_aim_where_water_is_withdrawn():
    plant = replace(BROOK.reservoir.plant, target=1.2, target_is_guessed=True)
    case = replace(BROOK, reservoirs=(replace(BROOK.reservoir, plant=plant),))
    assert fb.water.sector_weights(case)["power"] == 0
    for rule in (fb.current_rule(case), fb.design_rule(case).policy):
        assert rule.release(1, 40, 0) <= 5.5 + 1e-9
    assert fb.current_rule(replace(case, demands=())).release(1, 40, 0) > 8
    assert fb.design_rule(case, weights="power=1").policy.release(1, 40, 0) > 6


@pytest.mark.parametrize("form", ["current", "table", "curves", "tuned"])
@pytest.mark.parametrize("case", [BROOK, THREE], ids=["one", "three"])
def test_every_month_ends_under_the_flood_curve(case, form):
    winter = np.repeat([0.6, 1.0], [3, 9])
    lakes = (
        replace(r, safe_storage=Seasonal(tuple(winter * r.flood_curve))) for r in case.reservoirs
    )
    case = replace(case, reservoirs=tuple(lakes))
    rule = (
        fb.current_rule(case)
        if form == "current"
        else fb.design_rule(case, form, effort=0.05).policy
    )
    floods = 3 * case.inflow
    for each in (rule, fb.rules.as_printed(case, rule)):
        assert fb.water.judge(case, each, floods).years_above_flood_curve.item() == 0
    assert (
        fb.water.judge(case, fb.StandardPolicy.for_case(case)).years_above_flood_curve.item() > 0.5
    )


def test_only_a_stated_outlet_or_a_flood_weight_lets_the_lake_above_it():
    small = replace(BROOK.reservoir, release_max=constant(10), release_max_is_guessed=False)
    case = replace(BROOK, reservoirs=(small,))
    run = fb.simulate(case, fb.current_rule(case))
    above = run.storage > small.flood_limit(case.months) + 1e-9
    assert above.any()
    assert run.release[above] == pytest.approx(10)
    for weights, is_above in (("flood=0", True), (fb.water.sector_weights(BROOK), False)):
        rule = fb.design_rule(BROOK, weights=weights).policy
        assert bool(fb.water.judge(BROOK, rule).years_above_flood_curve.item()) == is_above


def test_a_dated_flood_curve_binds_in_its_own_months():
    case = make_case([50] * 36, 5, plant=None, release_max=constant(500))
    limits = pd.Series(np.linspace(95, 30, 36), case.months)
    case = replace(case, reservoirs=(replace(case.reservoir, safe_storage=Dated.of(limits)),))
    assert fb.simulate(case, fb.current_rule(case)).storage[1:] == pytest.approx(
        limits[1:].to_numpy()
    )


def test_a_table_gives_a_rate_its_due_in_a_short_february():
    demand = replace(user("town", 1, "a"), volume=Seasonal((1.0,) * 12, is_rate=True))
    case = network([lake("a", 1e4, 5e3)], [demand], [[5]] * 72)
    assert fb.simulate(case, fb.design_rule(case).policy).release[1] == pytest.approx(28 * 0.0864)


@pytest.mark.parametrize("form", ["curves", "tuned"])
@pytest.mark.parametrize("case", [BROOK, THREE], ids=["one", "three"])
def test_curves_written_as_stages_run_as_they_did_and_load_back(case, form, tmp_path):
    who = "town" if case is BROOK else "city"
    case = with_rule(
        case, stage(below='"35 %"', supply=f'{{ {who} = "1.8 m3/s" }}', power='"60 %"')
    )
    rule = fb.rules.as_printed(case, fb.design_rule(case, form, effort=0.15).policy)
    pasted = with_rule(case, fb.rules.as_stages(case, rule))
    assert pasted.stages != case.stages
    ours, again = (
        fb.simulate(case, r).by_reservoir("storage") for r in (rule, fb.current_rule(pasted))
    )
    assert again == pytest.approx(ours, abs=1e-5)
    fb.save_policy(rule, tmp_path / "rule.json")
    assert fb.load_policy(tmp_path / "rule.json") == rule


def test_tuning_keeps_the_stages_and_harms_no_sector_on_other_draws():
    text = stage(name='"watch"', below='"25 %"', supply='"90 %"', power='"90 %"')
    case = with_rule(
        BROOK, text + stage(name='"alarm"', below='"15 %"', supply='"80 %"', power='"80 %"')
    )
    rules = {
        "now": fb.current_rule(case),
        "tuned": fb.design_rule(case, "tuned", effort=0.4).policy,
    }
    inflow = fb.synthetic_inflow(case, 30, 64, 7, memory="years")
    trials = {
        (s, n): fb.water.judge(case, r, s * inflow) for s in (1.0, 0.8) for n, r in rules.items()
    }
    assert rules["tuned"].names == ("watch", "alarm")
    assert fb.rules.Contest(case, trials, "now").standing.loc["tuned"].all()


def test_each_pool_gets_its_own_rule_and_a_plant_below_is_designed_on_what_reaches_it():
    flows = BROOK.inflow.to_numpy()[:240]
    below = replace(make_case([0]).reservoir, name="c", evaporation=constant(0))
    lakes = [lake("a", 40, downstream="c"), lake("b", 40), below]
    case = network(lakes, [user("x", 2, "a"), user("y", 7, "b", 2)], flows * [1, 1, 0])
    for form in ("table", "curves"):
        rules = fb.design_rule(case, form, effort=0.2).policy
        assert [rule.scope.pool for rule in rules.values()] == [("a",), ("b",), ("c",)]
        ours, standard = (
            fb.water.outcomes(fb.simulate(case, r)) for r in (rules, fb.current_rule(case))
        )
        assert ours.power_shortfall.item() < standard.power_shortfall.item()
        assert ours.y_shortfall.item() < standard.y_shortfall.item()
    with pytest.raises(fb.InputError, match="serve no demand together"):
        with_rule(case, stage(below='"9 mcm"', supply='"50 %"'))
    assert [s.reservoirs for s in with_rule(case, stage(below='"9 %"', supply='"5 %"')).stages] == [
        ("a",),
        ("b",),
    ]


def test_rules_that_were_designed_alone_still_run_in_a_network():
    twins = fb.load_case("twin_brooks")
    table = fb.design_rule(replace(BROOK, reservoirs=(lake("Flat Brook", 50),))).policy
    run = fb.simulate(twins.window(0, 1), dict.fromkeys(twins.inflow, table))
    assert run.reservoirs["Large", "release"].item() == pytest.approx(table.release(10, 40, 0))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (
            stage(below='"20 %"', supply='"9 %"') + stage(below='"30 %"', supply='"5 %"'),
            "lies above that of 'stage 1'",
        ),
        (stage(below='"20 %"', supply='{ twon = "9 %" }'), "did you mean 'town'"),
        (stage(below='"20 %"', supply='"120 %"'), "between 0 and 100"),
        (stage(below='"20 %"', supply="0.8"), "needs a unit"),
        (stage(below='"20 %"', supply='{ town = "-1 cfs" }'), "cannot be negative"),
        (stage(below='"20 %"'), "cuts nothing"),
        (stage(supply='"9 %"'), "below: is required"),
        (stage(below='"900 mcm"', supply='"9 %"'), "check the unit"),
        (stage(below='"900 m"', supply='"9 %"'), "outside the level table"),
        (stage(below='"20 %"', power='"2 MW"'), "more than the target"),
        (stage(name='"a"', below='"20 %"', supply='"9 %"') * 2, "another zone has this name"),
        ('[[stage]]\nbelow = "20 %"', r"\[\[rule.stage\]\]"),
        ('[rule]\ndraw_order = ["Flat brook"]', "did you mean 'Flat Brook'"),
    ],
)
def test_a_faulty_rule_is_refused_with_its_cause(text, cause):
    with pytest.raises(fb.InputError, match=cause):
        with_rule(BROOK, text)


def test_a_system_has_no_level_and_a_rule_for_it_is_not_split():
    with pytest.raises(fb.InputError, match="no one level"):
        with_rule(THREE, stage(below='"230 m"', supply='"50 %"'))
    with pytest.raises(fb.InputError, match="say whose flow"):
        with_rule(THREE, stage(below='"30 %"', supply='"1 m3/s"'))
    with pytest.raises(fb.InputError, match="as one system"):
        fb.simulate(THREE, fb.current_rule(THREE) | {"East": fb.LinearRule(np.ones((12, 4)))})


def test_the_stages_that_forebay_new_shows_work_when_uncommented(tmp_path):
    assert main(["new", str(tmp_path / "mine")]) == 0
    path = tmp_path / "mine" / "case.toml"
    before, mark, after = path.read_text("utf-8").partition("# [[rule.stage]]")
    path.write_text(before + re.sub(r"(?m)^# ?", "", mark + after), "utf-8")
    assert fb.current_rule(fb.load_case(path)).names == ("watch", "emergency")
    path.write_text(before + 'sector = "flood"\n', "utf-8")
    with pytest.raises(fb.InputError, match="'flood' is kept for the flood space"):
        fb.load_case(path)
