import itertools
from pathlib import Path

import pytest

from forebay.report import store


def test_saving_removes_stale_files_and_leaves_other_studies(tmp_path, manifest):
    store.save(tmp_path, manifest("01_a", figures={"old.png": ""}), {"old.png": b"", "o.csv": b""})
    store.save(tmp_path, manifest("02_b"), {"kept.csv": b"2"})
    store.save(tmp_path, manifest("01_a"), {"new.csv": b"1"})
    assert store.read_files(tmp_path, "01_a") == {"new.csv": b"1"}
    assert store.read_files(tmp_path, "02_b") == {"kept.csv": b"2"}
    assert {path.name for path in tmp_path.iterdir()} == {"data", "figures"}


@pytest.mark.parametrize("step", range(5))
def test_a_crash_at_any_rename_leaves_all_old_or_all_new_files(
    tmp_path, manifest, monkeypatch, step
):
    study = manifest("01_a", figures={"f.png": ""})
    old, new = ({"f.png": content, "t.csv": content} for content in (b"old", b"new"))
    store.save(tmp_path, study, old)
    steps, rename = itertools.count(), Path.rename

    def crash(source, target):
        if next(steps) == step:
            raise KeyboardInterrupt
        return rename(source, target)

    monkeypatch.setattr(Path, "rename", crash)
    with pytest.raises(KeyboardInterrupt):
        store.save(tmp_path, study, new)
    store.settle(tmp_path)
    assert store.read_files(tmp_path, "01_a") == (new if step else old)


def test_results_of_other_cases_and_formats_are_left_out_with_the_reason(tmp_path, manifest):
    mine = manifest("02_b", "Mine", own_case=True)
    for study in (manifest("01_a"), mine, manifest("03_c", "Other", True), manifest("04_d")):
        store.save(tmp_path, study, {})
    future = tmp_path / "data/results/04_d/manifest.json"
    future.write_text(future.read_text().replace('"format": 1', '"format": 2'))

    kept, left_out = store.collect(tmp_path, mine.case)
    assert kept == [mine]
    assert "Karun4" in left_out["01_a"] and "Other" in left_out["03_c"]
    assert "format" in left_out["04_d"]
    assert [study.study for study in store.collect(tmp_path, None)[0]] == ["01_a"]
    edited = mine.case | {"sources": {"Mine.toml": "another checksum"}}
    assert store.collect(tmp_path, edited)[0] == []
