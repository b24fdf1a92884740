"""Kinds of file that could be misread in silence: each in several forms, with its right values."""

import calendar
from datetime import date

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from forebay.errors import InputError
from forebay.files.tables.series import read_series
from forebay.limits import LIMITS

DAYS = pd.date_range("2001-01-01", "2001-12-31")
MONTHS = pd.date_range("2001-01-01", periods=24, freq="MS")
LENGTHS = list(DAYS.days_in_month[DAYS.day == 1])
NAMES = ",".join(calendar.month_abbr[1:])
SEASON = [30, 34, 42, 38, 26, 18, 12, 8, 9, 14, 20, 25]


def months(form, first=0, last=12):
    return [
        form.format(d=f"{month:%Y-%m}", y=month.year, m=month.month) for month in MONTHS[first:last]
    ]


def sheet(value, years=(2001, 2002), ahead=""):
    return [f"{ahead}{year},{','.join([str(value)] * 12)}" for year in years]


def workbook(folder, rows, epoch=None):
    book = openpyxl.Workbook()
    book.epoch = epoch or book.epoch
    for row in rows:
        book.active.append(row)
    book.save(folder / "in.xlsx")
    return folder / "in.xlsx"


@pytest.mark.parametrize(
    "form", ["%Y-%m-%dT%H:%M:%SZ", "%Y-%m-%d %H:%M:%S+00:00", "%d.%m.%Y %H:%M UTC"]
)
@pytest.mark.parametrize(
    ("zone", "is_east"),
    [
        *((zone, True) for zone in ("Europe/Madrid", "Europe/London", "Asia/Kolkata")),
        *((zone, True) for zone in ("Australia/Sydney", "Pacific/Auckland", "Asia/Tokyo")),
        *((zone, False) for zone in ("America/Denver", "America/Lima", "UTC")),
    ],
)
def test_local_midnight_stamped_in_utc_keeps_its_day(read, zone, is_east, form):
    for times, right in ((DAYS, np.arange(1, 13) * LENGTHS), (MONTHS, MONTHS.month)):
        stamps = times.tz_localize(zone).tz_convert("UTC").strftime(form)
        record = read(list(zip(stamps, times.month, strict=True))[::-1])
        assert (str(record.mcm.index[0]), list(record.mcm)) == ("2001-01", list(right))
        assert ("time zone UTC+" in str(record.warnings)) == is_east


@pytest.mark.parametrize(
    "clock", ["T12:00:00Z", "T23:59:59Z", "T15:00Z", " 23:00", " 24:00", " 9:00 PM"]
)
def test_other_times_of_day_move_nothing(read, clock):
    assert list(read([(f"{day:%Y-%m-%d}{clock}", 1) for day in DAYS]).mcm) == LENGTHS


def test_a_zone_may_be_in_the_header_and_is_suspected_without_one(read):
    rows = [(day - pd.Timedelta(hours=8), 1) for day in DAYS]
    assert list(read(rows, "time (UTC),inflow_mcm").mcm) == LENGTHS
    assert "may be midnight in the time zone UTC+8" in read(rows).warnings[0]


@pytest.mark.parametrize(
    "form",
    ["%d%b%Y 2400", "%d %b %Y 2400", "%m/%d/%Y 2400", "%d%b%y 0800", "%d%b%Y:24:00", "%Y%m%d 2400"],
)
def test_2400_ends_the_day_that_it_names(read, form):
    assert list(read([(day.strftime(form), 1) for day in DAYS]).mcm) == LENGTHS


TWO_STATIONS = {
    "titles": [
        *("Station: Alder", "date,inflow", *months("{d},1", 0, 24), ""),
        *("Station: Birch", "date,inflow", *months("{d},2")),
    ],
    "titles, one after the other": [
        *("Alder", "date,inflow", *months("{d},1", 0, 24), "Total,24"),
        *("Birch", "date,inflow", *[row.replace("2001", "2003") for row in months("{d},2")]),
    ],
    "one header": [
        *("date,inflow", "Alder", *months("{d},1", 0, 24), "Birch", *months("{d},2")),
    ],
    "titles in two cells": [
        *("Estación,Alder", "fecha,caudal", *months("{d},1", 0, 24)),
        *("Estación,Birch", "fecha,caudal", *months("{d},2")),
    ],
    "comments": [
        *("# Station: Alder", "date,inflow", *months("{d},1", 0, 24)),
        *("# Station: Birch", "date,inflow", *months("{d},2")),
    ],
    "other headers": ["date,Alder", *months("{d},1", 0, 24), "date,Birch", *months("{d},2")],
    "sheets": [
        *("Birch", f"Year,{NAMES}", *sheet(2, (2003,)), "", "Alder", f"Year,{NAMES}", *sheet(1)),
    ],
    "sheets under one header": [
        f"Year,{NAMES}",
        "Alder",
        *sheet(1),
        "Birch",
        *sheet(2, (2003, 2004)),
    ],
    "year and month": [
        *("Alder", "year,month,q", *months("{y},{m},1", 0, 24)),
        *("Birch", "year,month,q", *months("{y},{m},2")),
    ],
    "named once": [
        *("site,date,inflow", "Alder,2001-01,1", *months(",{d},1", 1, 24)),
        *("Birch,2001-01,2", *months(",{d},2", 1)),
    ],
    "named once in any language": [
        *(f"Asema,Year,{NAMES}", *sheet(1, [2001], "Alder,"), *sheet(1, [2002], ",")),
        *(*sheet(2, [2001], "Birch,"), *sheet(2, [2002], ",")),
    ],
    "no overlap": [
        "asema,date,inflow",
        *months("Alder,{d},1", 0, 24),
        *[row.replace("2001", "2003") for row in months("Birch,{d},2")],
    ],
    "side by side": [
        "date,Birch,date,Alder",
        *(
            f"{f'{m + pd.DateOffset(years=3):%Y-%m},2' if m.year == 2001 else ','},{m:%Y-%m},1"
            for m in MONTHS
        ),
    ],
    "names over": [",Alder,Birch", "date,Flow,Flow", *months("{d},1,2", 0, 24)],
    "labelled names over": ["Dam,Alder,Birch", "date,Flow,Flow", *months("{d},1,2", 0, 24)],
    "names under": ["date,Inflow,", ",Birch,Alder", *months("{d},2,1", 0, 24)],
    "names over, in any language": [",Alder,Birch", "Tarih,Debi,Debi", *months("{d},1,2", 0, 24)],
    "names under, in any language": ["Tarih,Debi,", ",Alder,Birch", *months("{d},1,2", 0, 24)],
    "properties, indented": [
        ",B,,Alder,Birch",
        ",Units,,MCM,MCM",
        ",Type,,PER-CUM,PER-CUM",
        *months(",{m},{d},1,2", 0, 24),
    ],
    "merged names": [
        *(",Alder,,Birch,", "date,Level,Inflow,Level,Inflow", *months("{d},7,1,7,2", 0, 24)),
    ],
    "under year and month": ["year,month,Inflow,", ",,Alder,Birch", *months("{y},{m},1,2", 0, 24)],
}


@pytest.mark.parametrize("layout", TWO_STATIONS)
def test_stations_are_neither_joined_nor_cut_short(read, layout):
    header, *rows = TWO_STATIONS[layout]
    with pytest.raises(InputError, match=r"any of(?=.*Alder)(?=.*Birch)"):
        read(rows, header, unit="mcm")
    alder = read(rows, header, unit="mcm", column="alder").mcm
    assert (str(alder.index[0]), list(alder)) == ("2001-01", [1] * 24)
    assert set(read(rows, header, unit="mcm", column="birch").mcm) == {2}


@pytest.mark.parametrize("form", ["{},{{d}},{}", "{{d}},{1},{0}"])
def test_codes_tell_stations_apart_on_either_side_of_the_dates(read, form):
    rows = months(form.format(3045, 1)) + months(form.format(3046, 2), 12, 24)
    header = form.format("kod", "inflow_mcm").format(d="date")
    with pytest.raises(InputError, match="kod=3045"):
        read(rows, header)
    assert list(read(rows, header, column="kod=3046").mcm) == [2] * 12


@pytest.mark.parametrize(
    "lines",
    [
        ["date,inflow,state", *months("{d},1,Approved"), *months("{d},1,Provisional", 12, 24)],
        ["status,date,inflow", *months("A,{d},1"), *months("P,{d},1", 12, 24)],
        [f"Year,{NAMES},Date of peak", *(f"{row},{row[:4]}-05-17" for row in sheet(1))],
        ["date,level,date gauged,inflow", *months("{d},7,{y}-01-05,1", 0, 24)],
        ["Datum,Pegel,Abfluss", *months("{d},1{m}0,1", 0, 24)],
        ["vuosi,date,inflow", *months("{y},{d},1", 0, 24)],
        ["date,inflow", *months("{d},1"), "date,inflow", *months("{d},1", 12, 24)],
        [
            "Alder, page 1",
            f"Year,{NAMES}",
            *sheet(1, [2001]),
            "Page 2",
            f"Year,{NAMES}",
            *sheet(1, [2002]),
        ],
        [
            "Alder",
            "date,inflow",
            *months("{d},1"),
            "Alder (continued)",
            "date,inflow",
            *months("{d},1", 12, 24),
        ],
        [
            "Year 2001",
            "date,inflow",
            *months("{d},1"),
            "Year 2002",
            "date,inflow",
            *months("{d},1", 12, 24),
        ],
        ["2001", "month,inflow", *months("{m},1"), "2002", "month,inflow", *months("{m},1")],
        [
            "# got 3 May",
            "date,inflow",
            *months("{d},1"),
            "# got 9 June",
            "date,inflow",
            *months("{d},1", 12, 24),
        ],
    ],
)
def test_one_station_stays_one_record(read, lines):
    assert list(read(lines[1:], lines[0].replace(", page", " page"), unit="mcm").mcm) == [1] * 24


@pytest.mark.parametrize(
    "header",
    [
        "Date,Alder,Birch\nUnits,mcm,af\nParameter,Inflow,Storage",
        "Date,Alder,Birch\nParameter,Inflow,Storage\nInterval,Monthly,Monthly\nUnit,mcm,af",
        "Date,Inflow,Storage\nStation,1001,1002\nArea,12.5,12.5\nUnits,mcm,af",
        "Units,mcm,af\nDate,Inflow,Storage",
        "Date,Inflow,Storage\n,mcm,af\n,Alder,Alder",
        "Site,Alder,Alder\nUnits,mcm,af\nType,Inflow,Storage",
        "Fecha,Aportación,Reserva\nUnidad,hm3,m3\nTipo,Medida,Medida",
        "#unitname,mcm\n#parameter,inflow\ndate,value,quality",
        "Alder Reservoir [hm3]\ndate,value,flag",
        "Alder Reservoir, in million cubic metres\ndate,value,flag",
    ],
)
def test_the_unit_is_found_wherever_the_header_has_it(read, header):
    assert list(read(months("{d},1,7"), header).mcm) == [1] * 12


@pytest.mark.parametrize(
    "title", ["Alder supplies 90 TAF", "Inflow in ML\nValues are per day", "Mean daily inflow (ML)"]
)
def test_a_title_that_leaves_the_unit_in_doubt_is_named(read, title):
    with pytest.raises(InputError, match=r"unknown unit, as the .*title"):
        read(months("{d},1"), f"{title}\ndate,value")


@pytest.mark.parametrize(
    ("header", "gallons"),
    [
        *((f"Inflow ({unit})", 1e6) for unit in ("MG", "Mgal", "million gallons", "MG/month")),
        *(("inflow_bg", 1e9), ("Q (Bgal)", 1e9), ("Flow (kgal)", 1e3), ("Flow (Mgal/d)", 31e6)),
    ],
)
def test_us_gallons(read, header, gallons):
    assert read(months("{d},1"), f"date,{header}").mcm.iloc[0] == pytest.approx(
        gallons * 3.785411784e-9
    )


def test_minas_gerais_and_milligrams_are_no_gallons(read):
    assert read(months("{d},1"), "data,Vazão Furnas MG (m3/s)").unit == "m3/s"
    for header in ("data,Furnas (MG)", "Vazão de Furnas - MG\ndata,valor", "date,value (mg/l)"):
        with pytest.raises(InputError, match="states none"):
            read(months("{d},1"), header)


@pytest.mark.parametrize(
    ("header", "form", "encoding"),
    [
        ("year,month," + ",".join(map(str, range(1, 32))), "2001,{m},", "utf-8"),
        ("Data," + ",".join(f"Vazao{day:02}" for day in range(1, 32)), "01/{m:02}/2001,", "utf-8"),
        ("2001年\n月," + ",".join(f"{day}日" for day in range(1, 32)), "{m}月,", "gbk"),
    ],
)
def test_a_month_in_each_row_and_a_day_in_each_column(read, header, form, encoding):
    rows = [
        form.format(m=m) + ",".join(["1"] * n + [""] * (31 - n)) for m, n in enumerate(LENGTHS, 1)
    ]
    assert list(read(rows, header, encoding, unit="mcm").mcm) == LENGTHS


@pytest.mark.parametrize(
    ("header", "encoding"),
    [
        ("Дата,Приток", "cp1251"),
        ("年月,流入量", "cp932"),
        ("日期,入库流量", "gbk"),
        ("일자,유입량", "cp949"),
    ],
)
def test_names_in_other_code_pages(read, header, encoding):
    assert read(months("{d},1"), header, encoding, unit="mcm").column == header.split(",")[1]


def test_a_spreadsheet_error_for_a_date_is_no_comment(read):
    with pytest.raises(InputError, match="'#REF!' is not a date"):
        read([*months("{d},1", 0, 5), "#REF!,1", *months("{d},1", 6)], fill="linear")


def test_a_yearbook_has_a_page_of_days_for_each_year(read):
    page = [
        f"Day,{NAMES}",
        *((day, *(1 if day <= n else "" for n in LENGTHS)) for day in range(1, 32)),
    ]
    assert (
        list(
            read(
                [*page, "", "Station: Alder; Year: 2002", *page],
                "Station: Alder; Year: 2001",
                unit="mcm",
            ).mcm
        )
        == LENGTHS * 2
    )


def test_a_calendar_without_leap_days_is_read_with_a_note(read):
    days = pd.period_range("2000-01-01", "2004-12-31")
    record = read([(day, 1) for day in days if (day.month, day.day) != (2, 29)])
    assert (record.mcm["2004-02"], record.filled) == (29, 0)
    assert "365-day calendar" in str(record.notes)


@pytest.mark.parametrize("epoch", [date(1899, 12, 30), date(1904, 1, 1)])
def test_day_counts_run_from_the_workbooks_own_epoch(read, tmp_path, epoch):
    start = pd.Timestamp(epoch)
    rows = [("date", "inflow_mcm"), *((int(n), 1) for n in (DAYS - start).days)]
    mcm = read_series(workbook(tmp_path, rows, start.to_pydatetime())).mcm
    assert (str(mcm.index[0]), list(mcm)) == ("2001-01", LENGTHS)
    assert str(read([(n, 1) for n in (MONTHS - start).days]).mcm.index[0]) == "2001-01"


def test_a_formula_without_a_value_is_named_if_it_is_needed(tmp_path):
    rows = [["date", "inflow_mcm", "twice"], *([month, 1, "=2*B2"] for month in MONTHS)]
    assert list(read_series(workbook(tmp_path, rows)).mcm) == [1] * 24
    for places in (
        [(5, 1)],
        [(24, 1)],
        [(n, 1) for n in range(1, 25)],
        [(n, 0) for n in range(2, 25)],
    ):
        changed = [list(row) for row in rows]
        for row, column in places:
            changed[row][column] = "=A1+1"
        with pytest.raises(
            InputError, match=rf"row {places[0][0] + 1}.*formula with no stored value"
        ):
            read_series(workbook(tmp_path, changed))


def test_a_workbooks_cells_are_counted_before_it_is_parsed(tmp_path, monkeypatch):
    path = workbook(tmp_path, [[1, 2]] * 6)
    monkeypatch.setitem(LIMITS, "cells in a table", 10)
    monkeypatch.setattr(openpyxl, "load_workbook", None)
    with pytest.raises(InputError, match="12 cells in a table is past the limit"):
        read_series(path)


@pytest.mark.parametrize(
    ("start", "name"),
    [
        (b"\x89HDF\r\n\x1a\n", "NetCDF-4"),
        (b"GRIB\0\0\0\2", "GRIB"),
        (b"ZDSS", "HEC-DSS"),
        (b": forecast\n.ER ALDX1 20010101 Z DH12/QIIFZ/DID1/11/12", "SHEF"),
        (b"\x1f\x8b", "archive"),
    ],
)
def test_a_foreign_format_is_named(tmp_path, start, name):
    (tmp_path / "in.csv").write_bytes(start + bytes(50))
    with pytest.raises(InputError, match=f"{name}.*export the series as CSV"):
        read_series(tmp_path / "in.csv")


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.integers(0, 359), st.integers(1, 3), st.sampled_from([1000, 0.001]), st.booleans())
def test_a_slip_of_a_thousand_is_named(read, where, length, factor, is_daily):
    times = pd.period_range(
        "2001-01", periods=365 if is_daily else 372, freq="D" if is_daily else "M"
    )
    values = np.array(SEASON)[times.month - 1] * np.random.default_rng(where).lognormal(
        0, 0.3, len(times)
    )
    assert not read(zip(times, values, strict=True)).warnings
    values[where : where + length] *= factor
    (warning,) = read(zip(times, values, strict=True)).warnings
    assert f"of {times[where]}, on line {where + 2}," in warning
    assert ("too large" if factor > 1 else "too small") in warning


def test_real_floods_and_droughts_are_no_slips(records):
    monthly = [path for path in (records / "reservoirs").glob("*.csv") if path.stem != "index"]
    series = [(path, name) for path in monthly for name in ("inflow", "release", "storage")]
    others = (
        "usgs_03331500_daily.rdb",
        "cdec_table_FOL.csv",
        "folsom_monthly.csv",
        "usbr_powell_monthly.csv",
    )
    series += [(records / name, None) for name in others]
    assert [w for each in series for w in read_series(*each, negative="keep").warnings] == []
