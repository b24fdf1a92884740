from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import forebay as fb
from builders import TEST_CASES, constant
from forebay.cli import main
from forebay.files.results.pywr import export_pywr
from forebay.water.seasons import Dated, Seasonal
from forebay.water.system import Demand

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning")
BROOK = fb.load_case("flat_brook").window(120, 360)


def in_pywr(path):
    model = pytest.importorskip("pywr.model").Model.load(str(path))
    model.run()
    return {r.name: np.asarray(r.data)[:, 0] for r in model.recorders if hasattr(r, "data")}


def changed(case=BROOK, demands=None, **changes):
    reservoir = replace(case.reservoir, **{"evaporation": constant(0)} | changes)
    return replace(
        case, reservoirs=(reservoir,), demands=case.demands if demands is None else demands
    )


def three_demands():
    def demand(name, priority, volume, channel=np.inf, instream=False):
        return Demand(name, name, priority, volume, {"Flat Brook": constant(channel)}, instream)

    farms = Dated.of(pd.Series(np.linspace(2, 5, 240), BROOK.months))
    return (
        demand("farms", 2, farms, 4),
        demand("town", 1, Seasonal((1.2,) * 12, True)),
        demand("river", 1, constant(1), instream=True),
    )


SEASONS = Seasonal((30, 30, 35, 50, 50, 50, 50, 50, 50, 50, 40, 30))
CASES = {
    "plain": changed,
    "a flood limit": lambda: changed(
        storage_max=SEASONS, release_max=constant(10), release_min=constant(3)
    ),
    "a floor that moves": lambda: changed(
        storage_min=SEASONS.mapped(lambda v: v / 4), seepage=0.02
    ),
    "a plant alone": lambda: changed(demands=()),
    "three demands, one dated": lambda: changed(demands=three_demands()),
}


@pytest.mark.parametrize("form", ["standard", "curves", "in force"])
@pytest.mark.parametrize("name", CASES)
def test_without_evaporation_pywr_agrees_to_rounding(name, form, tmp_path):
    case = CASES[name]()
    rule = fb.StandardPolicy.for_case(case)
    if form == "curves":
        rule = fb.design_rule(case, form, "flood=0.2" * (name == "plain"), effort=0.2).policy
    elif form == "in force":
        cut = 'supply = { town = "0.9 m3/s" }' if case.demands else 'power = "40 %"'
        rule = fb.current_rule(fb.rules.with_rule(case, f'[[rule.stage]]\nbelow = "40 %"\n{cut}'))
    export_pywr(case, rule, tmp_path / "model.json")
    theirs, ours = in_pywr(tmp_path / "model.json"), fb.simulate(case, rule)
    assert np.ptp(ours.storage) > 25
    assert theirs["lake volume"] == pytest.approx(ours.storage, abs=1e-7)
    for demand, given in zip(case.demands, ours.by_demand()[..., 0], strict=True):
        daily = theirs[f"supply to {demand.name} flow"]
        assert daily * case.months.days_in_month.to_numpy() == pytest.approx(given, abs=1e-7)


@pytest.mark.parametrize("name", ["flat_brook", "net rain", "karun4", "folsom", "powell"])
def test_with_evaporation_the_standard_policy_agrees_to_half_a_percent(name, tmp_path, request):
    if name in ("folsom", "powell"):
        request.getfixturevalue("records")
        name = TEST_CASES / f"{name}.toml"
    rainy = changed(evaporation=Seasonal((-0.1, 0.1) * 6))
    case = rainy if name == "net rain" else fb.load_case(name)
    rule = fb.StandardPolicy.for_case(case)
    export_pywr(case, rule, tmp_path / "model.json")
    error = in_pywr(tmp_path / "model.json")["lake volume"] - fb.simulate(case, rule).storage
    assert 0 < abs(error).max() < 0.005 * case.usable_storage


def test_the_command_names_what_it_leaves_out_and_the_model_can_be_moved(tmp_path, capsys):
    assert main(["export", "flat_brook", "--pywr", str(tmp_path / "here" / "model.json")]) == 0
    assert "not exported: the power plant" in capsys.readouterr().err
    (tmp_path / "here").rename(tmp_path / "there")
    assert len(in_pywr(tmp_path / "there" / "model.json")["lake volume"]) == 948


@pytest.mark.parametrize(
    ("case", "model", "cause"),
    [
        ("flat_brook", "model.json", "kind 'linear' cannot be exported"),
        ("tehran", "model.json", "a network cannot be exported"),
        ("flat_brook", "rule.json", "is the rule itself"),
        ("flat_brook", "flat_brook.json", "one of the case's files"),
        ("flat_brook", "model.txt", "must end in .json"),
    ],
)
def test_what_cannot_be_exported_is_named(case, model, cause, tmp_path, capsys):
    fb.save_policy(fb.LinearRule(np.ones((12, 4))), tmp_path / "rule.json")
    assert (
        main(
            ["export", case, "--rule", str(tmp_path / "rule.json"), "--pywr", str(tmp_path / model)]
        )
        == 2
    )
    assert cause in capsys.readouterr().err
    assert [path.name for path in tmp_path.iterdir()] == ["rule.json"]


@pytest.mark.parametrize("year", [1, 2260])
def test_years_that_pywr_cannot_count_are_refused(tmp_path, year):
    months = pd.period_range(pd.Period(year=year, month=1, freq="M"), periods=len(BROOK.months))
    far = replace(BROOK, inflow=BROOK.inflow.set_axis(months))
    with pytest.raises(fb.InputError, match=f"year {year} to {year + 19}.*1678 to 2261"):
        export_pywr(far, fb.StandardPolicy.for_case(far), tmp_path / "model.json")
    assert not list(tmp_path.iterdir())
