import runpy

import numpy as np
import pandas as pd
import pytest

import forebay as fb
from builders import make_case
from forebay.locations import CASES
from forebay.water.synthetic import InflowModel

MEANS = np.array([5, 8, 20, 40, 60, 30, 10, 5, 3, 3, 4, 5.0])
MONTHS = pd.period_range("2000-10", periods=1200, freq="M")
MODEL = InflowModel.from_statistics(MEANS, annual_cv=0.4, persistence=0.7, year_start=10)


def test_the_statistics_are_those_asked_for():
    flows = MODEL.generate(MONTHS, 200, seed=1)
    assert flows.groupby(MONTHS.month).mean().mean(axis=1).tolist() == pytest.approx(
        MEANS, rel=0.02
    )
    yearly = flows.to_numpy().reshape(100, 12, -1).sum(axis=1)
    assert yearly.std() / yearly.mean() == pytest.approx(0.4, abs=0.01)
    z = np.log(flows.to_numpy() / MEANS[MONTHS.month - 1, np.newaxis])
    assert np.corrcoef(z[1:].ravel(), z[:-1].ravel())[0, 1] == pytest.approx(0.7, abs=0.01)


@pytest.mark.parametrize("correlation", [0.0, 0.8])
def test_sites_share_the_correlation_asked_for(correlation):
    z = np.log(MODEL.generate(MONTHS, 20, 2, correlation).div(MEANS[MONTHS.month - 1], axis=0))
    assert z.corr().to_numpy()[np.triu_indices(20, 1)].mean() == pytest.approx(
        correlation, abs=0.03
    )


def test_fitting_recovers_the_model():
    months = pd.period_range("2000-10", periods=24_000, freq="M")
    fitted = InflowModel.fit(MODEL.generate(months, 1, seed=3)[0])
    assert fitted.means == pytest.approx(MEANS, rel=0.05)
    assert fitted.sigmas == pytest.approx(MODEL.sigmas, abs=0.04)
    assert fitted.persistence == pytest.approx(0.7, abs=0.04)


def test_a_seed_repeats_and_dry_months_stay_dry():
    flows = np.random.default_rng(0).exponential(10, 60) * (np.arange(60) % 12 != 7)
    case = make_case(flows)
    first = fb.synthetic_inflow(case, 5, 3, seed=4)
    assert first.equals(fb.synthetic_inflow(case, 5, 3, seed=4))
    assert not first.equals(fb.synthetic_inflow(case, 5, 3, seed=5))
    assert (first[first.index.month == 8] == 0).all(axis=None)
    assert (first[first.index.month != 8] > 0).all(axis=None)


def test_a_huge_ensemble_is_refused():
    with pytest.raises(fb.InputError, match="past the limit"):
        fb.synthetic_inflow(fb.load_case("karun4"), 1000, 10**9)


def test_the_stored_stand_ins_are_what_the_generator_gives(tmp_path):
    runpy.run_path(str(CASES / "build_stand_ins.py"))["build"](tmp_path)
    assert len(list(tmp_path.glob("*.csv"))) == 4
    for path in tmp_path.glob("*.csv"):
        stored = pd.read_csv(CASES / path.name, index_col=0)
        pd.testing.assert_frame_equal(pd.read_csv(path, index_col=0), stored, atol=0.002)
