import re
import shutil
import tomllib
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import forebay as fb
from builders import TEST_CASES
from forebay.cli import main
from forebay.files.cases.faults import EXAMPLES
from forebay.files.cases.schema import CaseKeys, DemandKeys, PlantKeys, ReservoirKeys
from forebay.locations import CASES
from forebay.water.review import doubts

BASE = """
version = 1
[[reservoir]]
name = "A"
inflow = "inflow.csv"
storage_max = "100 mcm"
storage_min = "10 mcm"
level = { unit = "m", storage_unit = "mcm", storage = [0, 100], values = [100, 150] }
[reservoir.plant]
capacity = "5 MW"
tailwater = "90 m"
[[demand]]
volume = "5 mcm/month"
"""
SECOND = '[[reservoir]]\nname = "B"\nstorage_max = "9 mcm"\n'


@pytest.fixture
def load(tmp_path):
    shutil.copy(CASES / "flat_brook_inflow.csv", tmp_path / "inflow.csv")

    def edited(*changes, encoding="utf-8"):
        text = BASE
        for old, new in zip(changes[::2], changes[1::2], strict=True):
            assert old in text
            text = text.replace(old, new, 1)
        (tmp_path / "case.toml").write_text(text, encoding=encoding)
        return fb.load_case(tmp_path)

    return edited


def extra(line):
    return 'name = "A"', f'name = "A"\n{line}'


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        (("storage_min", "storge_min"), r"reservoir\[1\].storge_min.*did you mean 'storage_min'"),
        (("tailwater", "tailwatr"), "plant.tailwatr.*did you mean 'tailwater'"),
        (extra('capacity = "1 MW"'), "capacity: this key belongs under .reservoir.plant"),
        (("version = 1", ""), "add version = 1"),
        (("version = 1", "version = 2"), "reads version 1"),
        (('"100 mcm"', "100 mcm"), "not valid TOML.*\n.*storage_max = 100 mcm\n.*double quotes"),
        (('"inflow.csv"', r'"C:\Users\flows.csv"'), "\n.*\n.*single quotes"),
        (("[reservoir.plant]", "[plant]"), "write this table as"),
        (('"100 mcm"', "100"), "storage_max: needs a unit"),
        (('"100 mcm"', '"100 litres"'), "storage_max: the unit 'litres'"),
        (('"100 mcm"', '"1,250 mcm"'), "storage_max.*thousands separator"),
        (('"100 mcm"', '"200 m"'), "storage_max: lies outside the level table"),
        (('"100 mcm"', '"120 mcm"'), "level: the table covers 0 to 100"),
        (('"10 mcm"', '"100 mcm"'), "storage_min .* must be below storage_max"),
        (('"10 mcm"', '"-1 mcm"'), "storage_min: cannot be negative"),
        (('"10 mcm"', '{ unit = "mcm", from = "oct", values = [1] }'), "storage_min.values.*12"),
        (('"5 mcm/month"', '"5 mcm"'), "volume: say per what time"),
        (('"5 mcm/month"', '"-5 cfs"'), "volume: cannot be negative"),
        (('"90 m"', '"140 m"'), "tailwater: 140 m is not below"),
        (('"5 MW"', '"0 MW"'), "capacity: must be above 0"),
        (('"5 MW"', '"5 MW"\nefficiency = 90'), "efficiency: must be at most 1, not 90"),
        (('"5 MW"', '"5 MW"\ntarget = "6 MW"'), "target: 6 MW must be"),
        (('"5 MW"', '"5 MW"\nturbine_max = "0 cfs"'), "turbine_max: must be above 0"),
        (extra('area = { unit = "km2", storage_unit = "mcm", polynomial = [3e6] }'), "area.*0.2 m"),
        (
            ("[[demand]]", '[good_year]\nend_storage = ["500 mcm", "600 mcm"]\n[[demand]]'),
            "outside",
        ),
        (("[100, 150]", "[150, 100]"), "level: falls"),
        (("[100, 150]", "[100, 120, 150]"), "need the same number"),
        (('"inflow.csv"', '"absent.csv"'), "inflow.*absent.csv"),
        (('inflow = "inflow.csv"', ""), "inflow: is required"),
        (extra('initial_storage = "5 mcm"'), "initial_storage: 5 MCM is outside"),
        (extra('evaporation = "900 m/year"'), "evaporation: more than 1 m"),
        (extra('release_min = "9 mcm/month"\nrelease_max = "8 mcm/month"'), "release_min .* below"),
        (extra('downstream = "Z"'), "downstream: unknown reservoir 'Z'"),
        (extra('downstream = "A"'), "loop: A -> A"),
        (extra('channel = "1 cfs"'), "channel: needs a `downstream`"),
        (
            (*extra('downstream = "B"'), "[[demand]]", SECOND + 'downstream = "A"\n[[demand]]'),
            "loop",
        ),
        ((*extra('downstream = "B"'), "[[demand]]", SECOND + "[[demand]]"), "say which of A, B"),
        (("[[demand]]", SECOND.replace("B", "A") + "[[demand]]"), "two reservoirs are named"),
        (("[[demand]]", '[[demand]]\nsources = "Q"'), "sources: unknown reservoir 'Q'"),
        (("version = 1", 'version = 1\nyear_start = "smarch"'), "year_start: unknown month"),
    ],
)
def test_faults_are_refused_by_name(load, changes, cause):
    with pytest.raises(fb.InputError, match=rf"case\.toml.*{cause}"):
        load(*changes)


def test_units_are_converted(load):
    table = "storage = [0, 100], values = [100, 150] }"
    case = load(
        '"100 mcm"',
        '"50 TAF"',
        '"90 m"',
        '"300 ft"',
        '"5 MW"',
        '"5000 kW"',
        '"5 mcm/month"',
        '"100 cfs"',
        'unit = "m", storage_unit = "mcm", ' + table,
        'unit = "ft", storage_unit = "taf", polynomial = [2, 400] }',
        encoding="utf-8-sig",
    )
    reservoir = case.reservoir
    assert reservoir.storage_max.values[0] == pytest.approx(61.674, abs=1e-3)
    assert (reservoir.plant.tailwater, reservoir.plant.capacity) == pytest.approx((91.44, 5))
    assert reservoir.level(61.674) == pytest.approx(500 * 0.3048, abs=1e-3)
    februaries = case.demands[0].volume.over(case.months[[4, 28]])  # 1946 and 1948
    assert februaries == pytest.approx(2.8316847 * 0.0864 * np.array([28, 29]))


@pytest.mark.parametrize(
    ("written", "mcm", "name"),
    [
        ("4,552,000 af", 5614.81, "AF"),
        ("975,500 acre-feet", 1203.26, "AF"),
        ("4.5 maf", 5550.67, "MAF"),
        ("4.5 million acre-feet", 5550.67, "MAF"),
        ("12,500 ML", 12.5, "ML"),
        ("1,000 MCM", 1000, "MCM"),
        ("2,5 km³", 2500, "km3"),
        ("45 000 000 m3", 45, "m3"),
        ("4.5e7 m3", 45, "m3"),
        ("45 \u00d7 10⁶ m³", 45, "MCM"),
        ("1_200GL", 1200, "GL"),
    ],
)
def test_volumes_as_engineers_write_them(load, written, mcm, name):
    case = load('"100 mcm"', f'"{written}"', "[0, 100]", "[0, 9000]")
    assert case.reservoir.storage_range[1] == pytest.approx(mcm, rel=1e-5)
    assert case.units.storage.name == name


@pytest.mark.parametrize(
    ("written", "january", "name"),
    [
        ("0.2 mcm/day", 6.2, "MCM/day"),
        ("50 mgd", 5.86739, "mgd"),
        ("200 ML/d", 6.2, "ML/day"),
        ("2000 l/s", 5.3568, "l/s"),
        ("60 GL per year", 5, "GL"),
    ],
)
def test_flows_as_engineers_write_them(load, written, january, name):
    case = load("5 mcm/month", written)
    assert case.demands[0].volume.over()[0] == pytest.approx(january, rel=1e-5)
    unit = case.units.release
    assert unit.name == name
    if unit.is_rate:  # the sheet shows the number that was written
        assert january / (31 * 0.0864) / unit.worth == pytest.approx(
            float(written.split()[0]), 1e-5
        )


def test_percentages(load):
    lines = 'initial_storage = "80 %"\nseepage = "0.5%"\nevaporation = "4 mm/day"'
    plant = '"5 MW"\nefficiency = "85 %"\ntarget = "40 %"'
    reservoir = load(*extra(lines), '"10 mcm"', '"15%"', '"5 MW"', plant).reservoir
    assert (reservoir.initial_storage, reservoir.storage_range[0]) == pytest.approx((80, 15))
    assert (reservoir.seepage, reservoir.evaporation.values[0]) == pytest.approx((0.005, 0.124))
    assert (reservoir.plant.efficiency, reservoir.plant.target) == pytest.approx((0.85, 2))


TABLES = {
    "version = 1": CaseKeys,
    "[[reservoir]]": ReservoirKeys,
    "[reservoir.plant]": PlantKeys,
    "[[demand]]": DemandKeys,
}


@pytest.mark.parametrize(
    ("table", "key"),
    [
        (table, key)
        for table, keys in TABLES.items()
        for key in keys.model_fields
        if key not in ("version", "reservoir", "demand", "plant")
    ],
)
def test_every_wrong_value_gets_its_key_and_an_example_that_is_valid(load, table, key):
    line = re.search(f"^{key} = .*", BASE[BASE.index(table) :].split("\n[")[0], re.MULTILINE)
    for wrong in ("2001-01-01", "[true]", "-7.5", "{ unit = 3 }"):
        changes = (line[0], f"{key} = {wrong}") if line else (table, f"{table}\n{key} = {wrong}")
        with pytest.raises(fb.InputError, match=f"{key}.*(for example, |belongs)") as caught:
            load(*changes)
        assert "nput should" not in str(caught.value)
    value = tomllib.loads(f"{key} = {EXAMPLES[key]}")
    required = {"version": 1, "reservoir": {"storage_max": "1 af"}, "storage_max": "1 af"}
    required |= {"capacity": "1 MW", "tailwater": "1 m", "volume": "1 cfs"}
    keys = TABLES[table]
    keys.model_validate({k: v for k, v in required.items() if k in keys.model_fields} | value)


def test_filled_months_become_warnings_of_the_case(load):
    gappy = Path(__file__).parent / "samples" / "long_gap_linear.csv"
    case = load('"inflow.csv"', f'{{ file = "{gappy.as_posix()}", fill = "linear", start = 2001 }}')
    assert "long_gap_linear.csv" in doubts(case)[0] and "12 of its 36 months" in doubts(case)[0]


def test_the_water_year_may_start_in_any_language(load):
    for name in ("Oktober", "octo", "Mehr"):
        assert load("version = 1", f'version = 1\nyear_start = "{name}"').year_start == 10


def test_monthly_values_start_where_they_say(load):
    case = load('"10 mcm"', f'{{ unit = "m", from = "October", values = {list(range(101, 113))} }}')
    assert case.reservoir.storage_min.over(case.months[:4]) == pytest.approx([2, 4, 6, 8])


def test_defaults_are_listed_and_the_area_is_derived(load):
    case = load(*extra('evaporation = "1200 mm/year"'))
    keys = {default.split(" = ")[0] for default in case.defaults}
    assert {"initial_storage", "area", "plant.target", "plant.efficiency", "release_max"} <= keys
    assert "storage_min" not in keys
    assert case.reservoir.area(55) == pytest.approx(2)  # 100 MCM over 50 m
    assert set(case.sources) == {"case.toml", "inflow.csv"}


def test_a_network_is_put_upstream_first():
    case = fb.load_case(TEST_CASES / "three_reservoirs.toml")
    assert [reservoir.name for reservoir in case.reservoirs] == ["East", "West", "Lower"]
    assert case.sectors == ["municipal", "minimum_flow", "irrigation", "hydropower"]
    assert case.lacks(["one reservoir", "plant", "99 years"]) == [
        "a single reservoir (it has 3)",
        "99 years of inflow (it has 30)",
    ]


@pytest.mark.parametrize(
    ("header", "cause"), [("live (af),level_m", "is in af"), ("live,Level (feet)", "is in ft")]
)
def test_a_curves_header_may_not_contradict_the_case(load, tmp_path, header, cause):
    from_file = (
        "storage = [0, 100], values = [100, 150]",
        'file = "c.csv", storage = "live", values = "level"',
    )
    (tmp_path / "c.csv").write_text("live_mcm,level_m\n0,100\n100,150\n")
    assert load(*from_file).reservoir.level(50) == 125
    (tmp_path / "c.csv").write_text(f"{header}\n0,100\n100,150\n")
    with pytest.raises(fb.InputError, match=cause):
        load(*from_file)


def test_unlikely_values_raise_doubts(load):
    assert doubts(load()) == []
    assert "plant's units" in doubts(load('"5 MW"', '"5 MW"\nturbine_max = "900 m3/s"'))[0]
    assert "over twice the mean inflow" in doubts(load("5 mcm/month", "80 mcm/month"))[0]
    case = load()
    wrong = pd.DataFrame({"release": 0.0, "storage": 900.0}, case.months)
    assert len(doubts(replace(case, recorded=wrong))) == 2


def test_stand_ins_and_inventions_say_so():
    caveats = {path.stem: fb.load_case(path).caveat for path in CASES.glob("*.toml")}
    assert caveats.pop("flat_brook") == caveats.pop("twin_brooks") == "hypothetical reservoir"
    assert set(caveats.values()) == {"stand-in inflow"}


def test_real_cases_load(records):
    folsom, powell = (fb.load_case(TEST_CASES / f"{name}.toml") for name in ("folsom", "powell"))
    assert (len(folsom.months), len(powell.months)) == (1344, 672)
    assert doubts(folsom) == doubts(powell) == []
    assert powell.reservoir.level(powell.reservoir.storage_range) == pytest.approx(
        [1063.75, 1127.76]
    )


def test_new_writes_a_case_that_loads_and_overwrites_nothing(tmp_path, capsys):
    assert main(["new", str(tmp_path / "mine")]) == 0
    assert fb.load_case(tmp_path / "mine").lacks(["one reservoir", "plant", "demand"]) == []
    (tmp_path / "mine" / "case.toml").write_text("my edits")
    assert main(["new", str(tmp_path / "mine")]) == 2
    assert "exists already" in capsys.readouterr().err
    assert (tmp_path / "mine" / "case.toml").read_text() == "my edits"
