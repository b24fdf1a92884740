"""Dated series, a power target by month, a tailwater curve and a carry-over target."""

import numpy as np
import pandas as pd
import pytest

import forebay as fb
from builders import TEST_CASES

MONTHS = pd.period_range("2000-01", periods=180, freq="M", name="month")
RATING = 'tailwater = {{ unit = "m", flow_unit = "{}", flow = [0, 1], values = {} }}'
RNG = np.random.default_rng(1)
SERIES = pd.DataFrame(
    {
        "inflow_mcm": RNG.exponential(14, 180),
        "demand_mcm": np.linspace(8, 14, 180),
        "evaporation (mm)": RNG.uniform(-20, 150, 180),
        "evaporation_mcm": RNG.uniform(0, 0.5, 180),
        "flood limit (mcm)": RNG.uniform(60, 100, 180),
        "flood level (m)": RNG.uniform(130, 150, 180),
    },
    MONTHS,
).round(3)


@pytest.fixture
def load(tmp_path):
    def build(reservoir="", plant=None, volume='"10 mcm/month"', full='"100 mcm"'):
        SERIES.to_csv(tmp_path / "s.csv")
        (tmp_path / "case.toml").write_text(
            'version = 1\nyear_start = "oct"\n[[reservoir]]\n'
            f"inflow = {dated('inflow_mcm')}\nstorage_max = {full}\n{reservoir}\n"
            'level = {unit = "m", storage_unit = "mcm", storage = [0, 100], values = [100, 150]}\n'
            + (
                f'[reservoir.plant]\ncapacity = "9 MW"\nturbine_max = "20 m3/s"\n{plant}\n'
                if plant
                else ""
            )
            + (f"[[demand]]\nvolume = {volume}\n" if volume else "")
        )
        return fb.load_case(tmp_path / "case.toml")

    return build


def dated(column, more=""):
    return f'{{ file = "s.csv", column = "{column}"{more} }}'


def standard(case, inflow=None):
    return fb.simulate(case, fb.StandardPolicy.for_case(case), inflow)


def test_the_standard_policy_follows_a_dated_demand_under_a_dated_limit(load):
    case = load(volume=dated("demand_mcm"), full=dated("flood limit (mcm)"))
    storage, expected = case.reservoir.initial_storage, []
    for inflow, demand, limit in SERIES[
        ["inflow_mcm", "demand_mcm", "flood limit (mcm)"]
    ].to_numpy():
        storage = min(max(storage + inflow - demand, 0), limit)
        expected.append(storage)
    assert standard(case).storage == pytest.approx(expected)
    assert standard(case.window(60)).demand == pytest.approx(SERIES["demand_mcm"][60:])


def test_synthetic_years_get_the_usual_demand_and_not_that_of_2001(load):
    case = load(volume=dated("demand_mcm"))
    run = standard(case, fb.synthetic_inflow(case, 2, memory="years"))
    assert run.demand[[0, 12], 0] == pytest.approx([SERIES["demand_mcm"][69::12].mean()] * 2)


@pytest.mark.parametrize("form", ["table", "curves"])
def test_a_designed_rule_follows_a_dated_demand(load, form):
    case = load(volume=dated("demand_mcm"))
    rule = fb.design_rule(case, form, effort=0.3).policy
    run = fb.simulate(case.starting_at(99), rule, pd.DataFrame({0: SERIES["demand_mcm"]}))
    assert run.release[:, 0] == pytest.approx(SERIES["demand_mcm"], rel=0.06)
    assert "usual year" in fb.operator_sheet(case, rule).html()


def test_evaporation_as_dated_depths_or_volumes(load):  # the lake is 2 km2 at any storage
    for column, mcm in (("evaporation (mm)", 2e-3), ("evaporation_mcm", 1)):
        run = standard(load(f"evaporation = {dated(column)}", volume='"1 mcm/month"'))
        assert run.losses == pytest.approx(mcm * SERIES[column])


def test_a_flood_limit_as_dated_levels(load):
    safe = load(f"safe_storage = {dated('flood level (m)')}").reservoir.safe_storage
    assert safe.over(MONTHS) == pytest.approx(2 * (SERIES["flood level (m)"] - 100))
    assert load(full=dated("flood level (m)")).units.storage.name == "MCM"


def test_a_power_target_by_month(load):
    targets = [0, 0, 1, 1, 1, 1, 2, 2, 1, 1, 0.5, 0.5]
    plant = f'tailwater = "90 m"\ntarget = {{ unit = "MW", from = "jan", values = {targets} }}'
    case = load(plant=plant, volume=None)
    run = standard(case)
    assert run.delivered_and_target("power")[1][:12].tolist() == targets
    assert run.power[run.release > 0].min() > 0  # also in months with no target
    assert (run.power >= np.tile(targets, 15))[run.storage > 0].all()
    costs = fb.ScheduleProblem(case).assess(run.release[np.newaxis]).values[0]
    assert costs == pytest.approx(run.performance()[["reliability", "resiliency", "vulnerability"]])
    for form in ("table", "curves"):
        designed = fb.simulate(case, fb.design_rule(case, form, effort=0.3).policy)
        assert fb.water.shortfall(designed) < fb.water.shortfall(run) + 0.003


def test_the_tailwater_rises_with_the_outflow_spill_included(load):
    rating = '{ unit = "m", flow_unit = "m3/s", flow = [0, 5, 50], values = [90, 93, 99] }'
    case = load(plant=f"tailwater = {rating}")
    run, seconds = fb.simulate(case, np.full(180, 8.0)), 86_400 * MONTHS.days_in_month.to_numpy()
    tailwater = np.interp(1e6 * (run.release + run.spill) / seconds, [0, 5, 50], [90, 93, 99])
    head = 100 + (run.start_storage + run.storage) / 4 - tailwater
    assert run.spill.max() > 10
    assert run.power == pytest.approx(9.81 * 0.9 * 1e6 * run.release / seconds * head / 1000)
    best = fb.optimal_schedule(case, 200)
    missing = 1 - fb.simulate(case, best.releases).power / case.reservoir.plant.target
    assert np.square(missing.clip(0)).sum() == pytest.approx(best.value)


@pytest.mark.parametrize("form", ["table", "curves"])
def test_a_carry_over_target_raises_the_years_end(load, form):
    ends = []
    for key in ("", 'carry_over = "90 %"'):
        case = load(key, volume='"14 mcm/month"')
        rule = fb.design_rule(case, form, "carry_over=5" if key else None, effort=0.4).policy
        ends.append((run := fb.simulate(case, rule)).storage[8::12])
    assert ends[1].mean() > ends[0].mean() + 10
    missed = np.square((1 - ends[1] / 90).clip(0)).sum() / 180
    assert fb.water.outcomes(run)["carry_over_shortfall"][0] == pytest.approx(missed)
    assert fb.simulate(
        case.window(0, 1), [SERIES["inflow_mcm"].iloc[0]]
    ).violation == pytest.approx(40)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"volume": dated("demand_mcm", ', start = "2005-01"')}, "volume: .*runs from 2005-01"),
        ({"volume": '{ file = "s.csv" }'}, "say which `column`"),
        ({"volume": dated("evaporation_mcm")}, "holds something else"),
        ({"volume": dated("demand_mcm", ", colum = 1")}, r"volume.colum: unknown key"),
        ({"volume": "true"}, "needs a unit; for example"),
        (
            {"reservoir": "evaporation = " + dated("evaporation (mm)", ', unit = "in"')},
            "is in mm",
        ),
        (
            {"reservoir": 'storage_min = "70 mcm"', "full": dated("flood limit (mcm)")},
            r"in \w+ 2000",
        ),
        ({"reservoir": 'carry_over = "120 mcm"'}, "carry_over: .*outside the storage limits"),
        ({"plant": "tailwater = 90"}, "needs a unit"),
        (
            {"plant": 'tailwater = { unit = "m", flow = [0, 1], values = [1, 2] }'},
            "flow_unit: is required",
        ),
        (
            {"plant": RATING.format("mcm", [1, 2])},
            "must be a rate",
        ),
        (
            {"plant": RATING.format("cfs", [2, 1])},
            "falls as the flow",
        ),
    ],
)
def test_bad_values_are_named(load, keys, cause):
    with pytest.raises(fb.InputError, match=cause):
        load(**keys)


def test_blue_mesas_power_target_is_what_its_operators_made_in_nine_years_of_ten(records):
    case = fb.load_case(TEST_CASES / "blue_mesa.toml").window(12)
    power = pd.Series(fb.water.recorded_operation(case).power).groupby(case.months.month)
    plant = case.reservoir.plant
    target = plant.target * plant.target_shares.over()
    assert target == pytest.approx(power.quantile(0.1).to_numpy(), abs=0.05)
