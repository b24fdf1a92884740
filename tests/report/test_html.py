import re
import shutil
from dataclasses import replace
from pathlib import Path

import pandas as pd

import forebay as fb
from forebay.files.results.output import csv_text
from forebay.report import store
from forebay.report.html import Outcome, write_report
from forebay.report.ledger import ledger_row
from forebay.report.prose import as_markdown

TABLE = {"t.csv": {"caption": "A table", "header_rows": 1}}


def report(root, studies, files, outcomes=()):
    for study in studies:
        store.save(root, study, files)
    write_report(root / "report.html", root, studies, outcomes, {"05_e": "it lacks a dam"}, {})
    return (root / "report.html").read_text()


def in_order(page, *landmarks):
    position = 0
    for landmark in landmarks:
        position = page.index(landmark, position)
    return True


def test_the_answers_open_it_and_each_chapter_follows_its_notebook(tmp_path, manifest):
    first = manifest(
        "01_a",
        sentences={"A remark.": False},
        figures={"f.png": "A figure", "key.png": "The key"},
        tables=TABLE,
        assumptions={"tailwater": {"value": 845.123456, "reason": "not published"}},
        findings={"code_name": {"value": 1, "description": "a finding"}},
        answer={"question": "Is it so?", "text": "**It is**.", "figure": "key.png", "table": ""},
        order={"t.csv": "Early", "f.png": "Early", "A remark.": "Late", "key.png": "Late"},
    )
    second = manifest("06_f", sentences={"An old headline.": True})
    long = csv_text(pd.DataFrame({"n": range(1000, 1500)})).encode()
    files = {"f.png": b"png", "key.png": b"key", "t.csv": long}
    page = report(tmp_path, [first, second], files, [Outcome("06_f", 0, "", 12.0)])
    opening, chapters = page.split("</header>")
    card = "Is it so?", "base64,a2V5", "<strong>It is</strong>", "holds: 1", "from an earlier run"
    assert in_order(opening, *card, "An old headline.", "05_e did not run: it lacks a dam")
    assert "code_name" not in opening and "cG5n" not in opening
    story = "<h3>Early", "<details>", "t.csv has 500 rows", "cG5n", "<h3>Late", "A remark.", "a2V5"
    folded = "on Karun4", "845.123<", "code_name", "seed = 41", "numpy 2.9", "0a1b2c"
    assert in_order(chapters, *story, *folded, 'id="06_f"', "12 s")
    assert "1019" in page and "1020" not in page
    assert all(link.startswith(("#", "data:")) for link in re.findall('(?:src|href)="(.*?)"', page))


def test_a_users_case_opens_with_the_recommendation_and_the_doubts(tmp_path, manifest):
    answer = {"question": "Which?", "text": "Use this.", "figure": "f.png", "table": "t.csv"}
    fields = {"figures": {"f.png": "Zones"}, "tables": TABLE, "documents": {"s.html": "the sheet"}}
    paper = manifest("01_a", "Mine", True, sentences={"Of a paper.": True})
    rule = manifest(
        "06_f", "Mine", True, answer=answer, sentences={"It cuts less.": True}, **fields
    )
    paper.case["doubts"] = rule.case["doubts"] = ["The target was guessed."]
    page = report(tmp_path, [paper, rule], {"f.png": b"png", "t.csv": b"deepest_cut\n40%\n"})
    shown = "Use this.", "It cuts less.", "was guessed", "cG5n", "deepest cut", "06_f/s.html"
    assert in_order(page.split("</header>")[0], *shown, "Of a paper.")


def test_results_of_the_first_release_show_beside_rows_with_draws(tmp_path, manifest):
    shutil.copytree(Path(__file__).parent / "released_results", tmp_path, dirs_exist_ok=True)
    new = manifest("01_a")
    new.ledger = [ledger_row("01", "Text", "new", "A", "B", "stand-in", [True, False, True], "")]
    store.save(tmp_path, new, {})
    studies, left_out = store.collect(tmp_path, None)
    assert not left_out
    store.write_ledger(tmp_path, studies)
    rows = (tmp_path / "data/results/ledger.csv").read_text("utf-8-sig").splitlines()
    assert rows[1] == "01,Text,new,A,B,,stand-in,mixed,,2,3"
    assert rows[3].startswith("05,Text,The gamma of the sweep that converges slowest,0.95,0.95,")
    assert rows[3].endswith('holds,"3 years of recursion at 0, and 49 at 0.95.",,')
    write_report(tmp_path / "report.html", tmp_path, studies, [], {}, {})
    page = (tmp_path / "report.html").read_text("utf-8")
    for shown in ("true in 2 of 3", "mixed: 1", "differs: 1", "and 49 at 0.95.</div>"):
        assert shown in page


def test_a_users_names_stay_text(tmp_path, manifest):
    name = '"><u>Dam</u> [a](b)'
    study = manifest(
        "06_f",
        name,
        own_case=True,
        sentences={f"**{name}** wins": True, name: False},
        findings={name: {"value": name, "description": name}},
        figures={"f.png": name},
        tables=TABLE,
    )
    files = {"f.png": b"", "t.csv": csv_text(pd.DataFrame({name: [name, "=A1"]})).encode()}
    page = report(tmp_path, [study], files, [Outcome("01_a", 2, name, 0.0)])
    assert "<u>" not in page and 'href="b"' not in page
    assert "<strong>&#34;&gt;&lt;u&gt;Dam&lt;/u&gt; [a](b)</strong> wins" in page
    assert "<td>=A1</td>" in page


def test_names_are_taken_neither_for_markdown_nor_for_numbers(tmp_path):
    names = ["A*B*C", "*Star*", "`tick`", "1.50000", "1.23456789", "low_flow"]
    case = fb.load_case("flat_brook")
    demands = tuple(replace(case.demands[0], name=name) for name in names)
    study = fb.Study("06_f", replace(case, demands=demands), own_case=True, out=tmp_path)
    for name in names:
        study.say(f"**{name}** is *short*, and so is {name}.")
    study.table("t", pd.DataFrame(1.23456, [*names, "2.34567891"], names), "Of A*B*C")
    study.finish()
    write_report(
        tmp_path / "report.html",
        tmp_path,
        store.collect(tmp_path, store.describe_case(case))[0],
        [],
        {},
        {},
    )
    page = (tmp_path / "report.html").read_text("utf-8")
    for name in names:
        assert f"<strong>{name}</strong> is <em>short</em>, and so is {name}." in page
        assert f"<th>{name}</th>" in page and f"<td>{name}</td><td>1.235</td>" in page
    assert "Of A*B*C" in page and "<td>2.34567891</td>" in page
    assert as_markdown("**A*B** and _x_", ["_x_"]) == "**A&#42;B** and &#95;x&#95;"
