"""What release 0.1.0 read and wrote still opens. It gave the files and the numbers here."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

import forebay as fb
from forebay.report import html, store

RELEASED = Path(__file__).parent / "released"


def test_a_case_of_version_1():
    case = fb.load_case(RELEASED / "case")
    upper, lower = case.reservoirs
    assert (len(case.months), case.year_start) == (48, 10)
    assert list(case.inflow.sum()) == pytest.approx([367.3509, 183.67545])
    assert (*upper.storage_range, *lower.storage_range) == pytest.approx((4.93392735, 50, 0, 20))
    assert (upper.plant.capacity, upper.plant.tailwater) == pytest.approx((1.5, 107.8992))
    assert upper.plant.target == pytest.approx(0.52959254)
    assert sum(upper.evaporation.values) == pytest.approx(0.762)
    assert lower.release_max.over()[0] == pytest.approx(22.75315257)
    assert case.demands[0].volume.values == (5.0,) * 12


def test_results_of_manifest_1(tmp_path):
    root = shutil.copytree(RELEASED / "results", tmp_path / "results")
    manifests, left_out = store.collect(root, store.describe_case(fb.load_case(RELEASED / "case")))
    assert ([manifest.study for manifest in manifests], left_out) == (["07_sample"], {})

    ledger = root / store.RESULTS / "ledger.csv"
    before = pd.read_csv(ledger)
    store.write_ledger(root, manifests)
    pd.testing.assert_frame_equal(pd.read_csv(ledger)[before.columns], before)
    html.write_report(tmp_path / "report.html", root, manifests, [], {}, {})
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert all(text in page for text in ("The town is supplied.", "The first inflows.", "Not meas"))
    rule = fb.load_policy(root / store.RESULTS / "07_sample" / "rule.json")
    assert rule.release(month=1, storage=9, inflow=2) == 1


SECOND = Path(__file__).parents[1] / "released" / "161b692"


@pytest.mark.parametrize("name", ["curves", "hedging_table", "printed_table", "network", "no rule"])
def test_the_second_releases_case_and_rules_give_the_storages_that_they_gave(name):
    case = fb.load_case(SECOND / "case.toml")
    if name in ("network", "no rule"):
        case = fb.load_case(SECOND.parents[1] / "cases" / "three_reservoirs.toml").window(0, 96)
    rule = None if name == "no rule" else fb.load_policy(SECOND / f"{name}.json")
    storage = fb.simulate_network(case, rule).by_reservoir("storage").sum(axis=0)[:, 0]
    assert storage == pytest.approx(pd.read_csv(SECOND / "storages.csv")[name].to_numpy(), abs=1e-7)
    assert rule is None or fb.rules.check_fit(case, rule) == []


def test_the_second_releases_results(tmp_path):
    root = shutil.copytree(SECOND / "results", tmp_path / "results")
    manifests, left_out = store.collect(root, store.describe_case(fb.load_case(SECOND)))
    assert not left_out
    html.write_report(tmp_path / "report.html", root, manifests, [], {}, {})
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert all(text in page for text in ("The town is supplied.", "It is.", "note.txt"))
