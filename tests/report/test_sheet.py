import io
import re
from dataclasses import replace

import numpy as np
import openpyxl
import pandas as pd
import pytest

import forebay as fb
from builders import TEST_CASES
from forebay.water.seasons import Seasonal

TAF, CFS_DAY = 1.23348183754752, 0.0024465755
CASE = """version = 1
name = "=Lake <b>"
[[reservoir]]
inflow = "{inflow}"
storage_min = "4 taf"
storage_max = "40 taf"
level = {{ unit = "ft", storage_unit = "taf", storage = [0, 40], values = [300, 400] }}
[[demand]]
volume = "93 cfs"
"""


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    path = tmp_path_factory.mktemp("sheet") / "case.toml"
    inflow = TEST_CASES.parents[1] / "data" / "cases" / "flat_brook_inflow.csv"
    path.write_text(CASE.format(inflow=inflow.as_posix()))
    return fb.load_case(path)


@pytest.fixture(scope="module")
def sheets(case):
    rules = {form: fb.design_rule(case, form, effort=0.3).policy for form in ("table", "curves")}
    rules["standard"] = fb.StandardPolicy.for_case(case)
    return {form: fb.operator_sheet(case, rule, "A note.") for form, rule in rules.items()}


def by_the_table(table, month, storage, recent):
    """What an operator would do with the page: cfs, from TAF."""
    for block in table.index.unique(0)[:4]:
        rows = table.loc[block, month]
        if not rows.index[0].startswith("If") or recent < rows.iloc[0]:
            rows = rows[rows.index.str.contains(r"^\d")].iloc[::-1]
            return np.interp(storage, [float(label.split()[0]) for label in rows.index], rows)


def by_the_curves(table, month, storage, recent):
    blocks = [table.loc[block, month] for block in table.index.unique(0)[:-1]]
    return [b for b in blocks if storage + 1e-9 < b.get("Under, storage (TAF)", np.inf)][-1][
        "Release (cfs)"
    ]


@pytest.mark.parametrize(
    ("form", "read", "cfs"), [("table", by_the_table, 1e-3), ("curves", by_the_curves, 0.1)]
)
def test_following_the_page_by_hand_gives_the_simulated_releases(case, sheets, form, read, cfs):
    sixties = case.window(12 * 16, 12 * 22)
    run, table = fb.simulate(sixties, sheets[form].policy), sheets[form].table()
    recent, cut = run.inflow[0] / TAF, 0
    for t in range(12, len(run.months)):  # by then the first recent inflow is forgotten
        recent = sum(0.75 * 0.25**k * run.inflow[t - 1 - k] / TAF for k in range(t))
        month = run.months[t]
        if 4 * TAF + 1e-3 < run.storage[t] < 40 * TAF - 1e-3 and month.month != 2:
            printed = read(table, month.strftime("%b"), run.start_storage[t] / TAF, recent)
            assert printed == pytest.approx(run.release[t] / month.days_in_month / CFS_DAY, abs=cfs)
            cut += printed < 90
    assert cut > 10


def test_printing_costs_little_and_printing_again_changes_nothing(case, sheets):
    fine, printed = fb.design_rule(case).policy, sheets["table"].policy
    costs = [fb.water.shortfall(fb.simulate(case, rule))[0] for rule in (fine, printed)]
    assert costs[1] < 1.05 * costs[0]
    assert fb.rules.can_be_followed(printed)
    for sheet in sheets.values():
        assert fb.operator_sheet(case, sheet.policy).table().equals(sheet.table())


@pytest.mark.parametrize("form", ["table", "curves", "standard"])
def test_the_page_and_the_workbook_hold_the_same_numbers(sheets, form, tmp_path):
    sheet = sheets[form]
    sheet.save(tmp_path / "sheet.html")
    page = (tmp_path / "sheet.html").read_text("utf-8")
    assert page.count("<li>") == 3
    assert "=Lake &lt;b&gt;" in page
    assert "40.0 TAF (400.0 ft)" in page or form != "table"
    printed = [float(n.replace(",", "")) for n in re.findall(r"<td>([\d,.]+)</td>", page)]
    assert printed == pytest.approx(sheet.table().to_numpy().ravel())
    grid = openpyxl.load_workbook(io.BytesIO(sheet.workbook())).active
    numbers = [row[1:] for row in grid.values if isinstance(row[1], int | float)]
    assert np.array_equal(numbers, sheet.table())
    assert grid["A1"].data_type == "s"
    assert len(grid._images) == 1
    assert sheet.workbook() == sheet.workbook()


NETWORK = fb.load_case(TEST_CASES / "three_reservoirs.toml")
SECOND_RELEASE = TEST_CASES.parent / "released" / "161b692"


@pytest.mark.parametrize("form", ["released curves", "standard"])
def test_rules_that_go_their_own_ways_have_a_page_for_each_reservoir(form):
    rules = fb.StandardPolicy.for_case(NETWORK)
    rules = rules if form == "standard" else fb.load_policy(SECOND_RELEASE / "network.json")
    sheet = fb.operator_sheet(NETWORK, rules)
    assert sheet.html().count("<section") == sheet.html().count("hypothetical") == 3
    assert ("Lower, East and West together" in sheet.html()) == (form != "standard")
    assert list(pd.read_excel(io.BytesIO(sheet.workbook()), None)) == ["East", "West", "Lower"]


@pytest.mark.parametrize("form", ["curves", "table"])
def test_a_system_has_one_page_on_which_the_sources_add_up(form):
    sheet = fb.operator_sheet(NETWORK, fb.design_rule(NETWORK, form, effort=0.1).policy)
    assert sheet.html().count("<section") == 1
    table = sheet.table().droplevel([0, 1])
    city, *sources = (
        table.filter(like=row, axis=0).dropna(axis=1)
        for row in ("city (", "from West", "from Lower")
    )
    lacking = city.to_numpy() - sum(own.to_numpy() for own in sources)
    assert abs(lacking[0]).max() < 0.011
    assert lacking.min() > -0.011  # in the deepest stages, the lakes may not have it all
    assert table.loc[["East power (MW)"]].max(axis=None) == 0.4


def test_no_stage_is_printed_in_a_month_without_demand(case):
    summer = Seasonal((0, 0, 0, 9, 12, 15, 15, 12, 9, 0, 0, 0))
    case = replace(case, demands=(replace(case.demands[0], volume=summer),))
    stage = '[[rule.stage]]\nname = "{}"\nbelow = "{} %"\nsupply = "80 %"\n'
    case = fb.rules.with_rule(case, stage.format("watch", 50))
    sheet = fb.operator_sheet(case, fb.current_rule(case))
    assert list(sheet.table().index.unique(0))[1:-1] == ["Watch: supply 80%"]
    applies = sheet.table().loc["Watch: supply 80%"].notna().all()
    assert list(applies.index[applies]) == ["Apr", "May", "Jun", "Jul", "Aug", "Sep"]
    assert "-0" not in sheet.html().partition("<table>")[2]


def test_blue_mesas_sheet_keeps_the_december_limit(records):
    case = fb.load_case(TEST_CASES / "blue_mesa.toml")
    sheet = fb.operator_sheet(case, fb.design_rule(case, "curves", effort=0.1).policy)
    assert sheet.table()["Dec"].iloc[-2:].tolist() == [581_345, 7490.0]
    assert all(
        text in sheet.html() for text in ("Draw down", "Daily flood operation", "Power (MW)")
    )
    run = fb.simulate(case, sheet.policy)
    assert run.storage[run.months.month == 12].max() == pytest.approx(581.345 * TAF)


def test_a_rule_that_needs_foresight_gets_no_sheet(case, sheets):
    with pytest.raises(fb.InputError, match="on_expected_inflow"):
        fb.operator_sheet(case, fb.LinearRule(np.ones((12, 4))))
    with pytest.raises(fb.InputError, match=r"\.html or \.xlsx"):
        replace(sheets["table"], note="").save("sheet.pdf")
