from dataclasses import replace

import numpy as np
import pytest

import forebay as fb
from builders import constant, make_case
from forebay.water.system import Demand, Seasonal


@pytest.fixture
def run():
    case = make_case(
        np.full(6, 10.0), plant=None, evaporation=constant(0), safe_storage=constant(60)
    )
    source = {"test": constant(np.inf)}
    demands = (
        Demand("farms", "farming", 2, constant(6), source),
        Demand("town", "city", 1, constant(4), source),
    )
    return fb.simulate(replace(case, demands=demands), [10, 7, 2, 9.9, 4, 20])


def test_outcomes_by_hand(run):
    found = fb.water.outcomes(run, "city=3").loc[0]
    farms, town = (0.5**2 + 1 + (0.1 / 6) ** 2 + 1) / 6, 0.5**2 / 6
    flood = (1**2 + 1.1**2 + 7.1**2) / 40**2 / 6
    parts = found[["farming_shortfall", "city_shortfall", "flood_shortfall", "squared_shortfall"]]
    assert parts.tolist() == pytest.approx([farms, town, flood, farms + 3 * town])
    cuts = found[["months_cut", "longest_cut_months", "worst_cut", "lowest_storage_mcm"]]
    assert cuts.tolist() == pytest.approx([3 / 6, 2, 1, 50])
    assert found["worst_month"] == "2000-03"
    assert (
        fb.water.in_words(run)
        == "cuts supply in 3 of 6 months (by up to 100% for farms, 2 in a row at most)"
    )


def test_months_with_no_demand_are_no_successes():
    case = make_case(np.zeros(4), 5, plant=None)
    demand = replace(case.demands[0], volume=Seasonal((5, 0, 0, 5) * 3))
    run = fb.simulate(replace(case, demands=(demand,)), [5, 0, 0, 1])
    assert (
        fb.water.outcomes(run).months_cut.item() == fb.water.by_user(run).months_cut.item() == 0.5
    )
    assert run.performance("supply")["reliability"] == 0.5
    assert "in 1 of 2 months" in fb.water.in_words(run)


def test_each_user_apart(run):
    users = fb.water.by_user(run)
    assert users["months_cut"].to_dict() == pytest.approx({"farms": 3 / 6, "town": 1 / 6})
    assert users["worst_cut"].tolist() == [1, 0.5]


def test_supply_stands_for_the_sectors_that_are_not_named():
    weights = fb.water.sector_weights(fb.load_case("tehran"), {"supply": 2, "municipal": 5})
    assert weights == {"municipal": 5, "minimum_flow": 2, "agricultural": 2, "power": 1}
