import runpy

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import forebay as fb
from builders import TEST_CASES, make_case
from forebay.inflow.persistent import PersistentModel
from forebay.inflow.synthetic import InflowModel
from forebay.locations import CASES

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


def needed_storage(flows):
    """The sequent peak at a draft of 90% of each column's mean, in months of that mean."""
    owed = np.pad(np.cumsum(0.9 - flows / flows.mean(axis=0), axis=0), ((1, 0), (0, 0)))
    return (owed - np.minimum.accumulate(owed)).max(axis=0)


def test_a_memory_of_years_needs_the_storage_that_real_records_need(records):
    ratios, above = [], 0
    for path in sorted((records / "reservoirs").glob("*.toml")):
        case = fb.load_case(path)
        ours = needed_storage(fb.synthetic_inflow(case, case.years, 200, memory="years").to_numpy())
        (real,) = needed_storage(case.inflow.to_numpy())
        ratios.append(np.median(ours) / real)
        above += real > np.quantile(ours, 0.9)
    assert 0.9 < np.median(ratios) < 1.1
    assert above <= 8


def test_a_memory_of_years_recovers_the_process_that_made_a_record():
    rng, scores = np.random.default_rng(1), np.zeros(12 * 600)
    for t in range(12, len(scores)):
        scores[t] = 0.4 * scores[t - 1] + 0.45 * scores[t - 12 : t].mean() + rng.normal(0, 0.8)
    months = pd.period_range("1601-01", periods=len(scores), freq="M")
    model = PersistentModel.fit(pd.DataFrame({"site": np.exp(scores)}, months))
    assert model.weights[:, 0, -1].mean() == pytest.approx(0.4 + 0.45 / 12, abs=0.03)
    assert 12 * model.weights[:, 0, 0].mean() == pytest.approx(0.45, abs=0.05)


def test_a_memory_of_years_keeps_the_seasons_and_the_zeros():
    brook = fb.load_case("flat_brook")
    case = brook.with_inflow((brook.inflow - 2).clip(lower=0) * (brook.months.month != 8)[:, None])
    made = fb.synthetic_inflow(case, 40, 300, memory="years")
    for statistic, tolerance in ((lambda f: f, {"rel": 0.05}), (lambda f: f == 0, {"abs": 0.03})):
        ours, real = (
            statistic(f).groupby(f.index.month).mean().mean(axis=1) for f in (made, case.inflow)
        )
        assert ours.to_numpy() == pytest.approx(real.to_numpy(), **tolerance)


def test_a_memory_of_years_keeps_the_sites_together():
    case = fb.load_case("tehran")
    made = fb.synthetic_inflow(case, 47, 40, memory="years").stack(future_stack=True)
    april = made[made.index.get_level_values(0).month == 4]
    real = case.inflow[case.months.month == 4]
    assert april.corr("spearman").to_numpy() == pytest.approx(
        real.corr("spearman").to_numpy(), abs=0.15
    )
    three = fb.synthetic_inflow(
        fb.load_case(TEST_CASES / "three_reservoirs.toml"), 3, memory="years"
    )
    assert three["East"].to_numpy() == pytest.approx(three["West"].to_numpy(), rel=1e-5)
    assert not three["Lower"].any(axis=None)


@given(st.integers(0, 999), st.integers(36, 70))
def test_a_short_or_trending_record_gives_bounded_sequences(seed, months):
    rng = np.random.default_rng(seed)
    case = make_case(
        np.cumsum(rng.exponential(1, months)) * (rng.random(months) > 0.1 * (seed % 3))
    )
    made = fb.synthetic_inflow(case, 20, 5, seed, memory="years").to_numpy()
    assert 0 <= made.min() < made.max() < 5 * case.inflow.max().max()


def test_an_unknown_memory_and_a_network_without_one_are_refused():
    with pytest.raises(fb.InputError, match="did you mean 'years'"):
        fb.synthetic_inflow(fb.load_case("karun4"), 1, memory="year")
    with pytest.raises(fb.InputError, match='memory="years"'):
        fb.synthetic_inflow(fb.load_case("tehran"), 1)
