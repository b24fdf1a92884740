"""Every option that a message advises is followed, by the way in which the message came."""

import inspect
import re
import shlex
from dataclasses import fields
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import forebay as fb
from forebay.cli import main
from forebay.files.advice import OPTIONS
from forebay.files.cases.schema import SeriesKeys
from forebay.files.tables.series import SeriesFile

SAMPLES = Path(__file__).parents[1] / "files" / "samples"
FLAG, KEY = re.compile(r'--([a-z-]+) ("[^"]*"|[\w/-]+)'), re.compile(r'\b([a-z_]+) = "([^"]*)"')
STAND_FOR = {"UNIT": "mcm", "NAME": "a"}


def flows(years=3, header="month,a (mcm)", cell="{:.0f}", form="%Y-%m", **changed):
    """A file of monthly flows. `changed` has other cells, as n5="" for the sixth."""
    months = pd.period_range("2001-01", periods=12 * years, freq="M")
    cells = [changed.get(f"n{n}", cell.format(20 + 9 * np.sin(n))) for n in range(len(months))]
    return "\n".join([header, *map(",".join, zip(months.strftime(form), cells, strict=True))])


FAULTS = {
    "gap": flows(n17=""),
    "long gap": flows(n16="", n17="", n18=""),
    "negative": flows(n17="-3"),
    "no unit": flows(header="month,a"),
    "doubtful unit": flows(header="month,a (mil m3)"),
    "title": flows(header="Lake levels\nmonth,a"),
    "two series": flows(header="month,a (mcm),b (mcm)", cell="{0:.0f},{0:.1f}"),
    "decimal": flows(cell='"{:.0f},125"'),
    "date order": flows(1, form="01/%m/%Y"),
    "water years": "Water year,1,2,3,4,5,6,7,8,9,10,11,12\n"
    + "\n".join(f"{year}" + ",20" * 12 for year in (2001, 2002, 2003))
    + "\nUnit: mcm",
}


def advised(pattern, message):
    """Each way out that `message` offers, as options. A start goes with an end."""
    found = [(key.replace("-", "_"), value.strip('"')) for key, value in pattern.findall(message)]
    ways = [{key: STAND_FOR.get(value, value)} for key, value in found if value != "YYYY-MM"]
    return ways + [{"start": "2001-01", "end": "2001-12"}] * (("end", "YYYY-MM") in found)


@pytest.fixture(params=FAULTS)
def faulty(request, tmp_path):
    (tmp_path / "in.csv").write_text(FAULTS[request.param])
    return tmp_path / "in.csv"


def as_words(way):
    return shlex.split(
        " ".join(f"--{key.replace('_', '-')} '{value}'" for key, value in way.items())
    )


def test_series_advises_flags(faulty, capsys):
    assert main(["series", str(faulty)]) == 2
    message = capsys.readouterr().err
    assert advised(FLAG, message) and not KEY.search(message)
    for way in advised(FLAG, message):
        if main(["series", str(faulty), *as_words(way)]):  # as days, twelve dates are too few
            assert way == {"date_order": "mdy"}


def test_python_advises_keywords(faulty):
    with pytest.raises(fb.InputError) as error:
        fb.read_series(faulty)
    ways = [way for way in advised(KEY, str(error.value)) if way != {"date_order": "mdy"}]
    assert ways and all(len(fb.read_series(faulty, **way).mcm) >= 12 for way in ways)


def test_a_case_advises_keys_and_shows_where_they_go(faulty, capsys):
    def export(way):
        keys = "".join(f', {key} = "{value}"' for key, value in way.items())
        case = (SAMPLES / "lake.toml").read_text()
        faulty.with_name("case.toml").write_text(
            case.replace('"lake_inflow.csv"', f'{{ file = "in.csv"{keys} }}')
        )
        return main(["export", str(faulty.parent), "--pywr", str(faulty.with_name("m.json"))])

    assert export({}) == 2
    message = capsys.readouterr().err
    assert '{ file = "in.csv", ' in message and not FLAG.search(message)
    ways = [way for way in advised(KEY, message) if not {"file", "date_order"} & set(way)]
    assert all(export(way) == 0 for way in ways or [{"date_order": "dmy"}])


def test_the_outlook_advises_only_flags_that_it_has(faulty, capsys):
    words = ["outlook", str(SAMPLES / "lake.toml"), "--month", "2001-01", "--storage", "200 mcm"]
    words += ["--forecast", str(faulty), "--csv"]
    status, message = main(words), capsys.readouterr().err
    about_file = "\n".join(line for line in message.splitlines() if faulty.name in line)
    assert not KEY.search(about_file)
    assert all(main(words + as_words(way)) == 0 for way in advised(FLAG, about_file))
    if status and not FLAG.search(about_file):
        assert any(option.by_hand in about_file for option in OPTIONS.values())


def test_a_kept_negative_inflow_is_refused_with_what_works():
    with pytest.raises(fb.InputError, match='no negative month; give negative = "zero"'):
        fb.load_case(SAMPLES / "net_inflow.toml")


def test_flags_keys_and_keywords_are_the_same_options():
    keywords = set(inspect.signature(fb.read_series).parameters) - {"path"}
    assert set(OPTIONS) == keywords == set(SeriesKeys.model_fields) - {"file"}
    assert keywords - {"column"} < {field.name for field in fields(SeriesFile)}
