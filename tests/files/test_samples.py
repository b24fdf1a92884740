"""A file of each kind that agencies and engineers write, with its right reading."""

from pathlib import Path

import pytest

import forebay as fb

SAMPLES = Path(__file__).parent / "samples"


@pytest.mark.parametrize(
    ("name", "options", "january_2001"),
    [
        ("india_M_cum.csv", {}, 10),
        ("india_M_cum.csv", {"unit": "mcm"}, 10),
        ("spain_millones.csv", {}, 10),
        ("france_milliers.csv", {}, 1),
        ("title_two_line.csv", {"unit": "1000 m3"}, 1),
        ("india_lakh.csv", {}, 7584.38),
        ("brazil_mil.csv", {"unit": "1000 m3"}, 1),
        ("brazil_mil.csv", {"unit": "mcm"}, 1000),
        ("cfs_days.csv", {}, 2.4466),
        ("bom_hrs.csv", {}, 0.371),
        ("bom_hrs.csv", {"unit": "ML/day"}, 0.371),
        ("hubeau.csv", {"column": "resultat_obs_elab", "unit": "l/s"}, 32.0544),
        ("spain_m3_seg.csv", {}, 26.784),
        ("grdc_day_new.txt", {}, 32.0544),
        ("grdc_day_old.day", {"column": "Original"}, 32.0544),
        ("wsc_two_params.csv", {}, 32.0544),
        ("wsc_two_params.csv", {"column": "PARAM=1"}, 32.0544),
        ("ons.csv", {"column": "alfa", "unit": "m3/s"}, 32.0544),
        ("ons.csv", {"column": "nom_reservatorio=BETA", "unit": "m3/s"}, 3 * 32.0544),
        ("ons.csv", {"column": "ALFA, val_vazaodefluente", "unit": "m3/s"}, 50 * 31 * 0.0864),
        ("usgs_api_max_stat.csv", {}, 0.90768),
        ("usgs_api_max_stat.csv", {"column": "statistic_id=00003"}, 0.90768),
        ("nrfa_gdf.csv", {}, 32.0544),
        ("nrfa_gdf.csv", {"unit": "m3/s"}, 32.0544),
        ("dss_excel.csv", {}, 0.90768),
        ("camels_us.txt", {"unit": "cfs"}, 0.90768),
        ("footer_period_mean.xlsx", {}, 1.23348),
        ("months_in_rows.csv", {}, 10),
        ("utc_midnight.csv", {}, 32.0544),
        ("blocks_named_once.csv", {"column": "alder creek"}, 30),
        ("blocks_by_station.csv", {"column": "alder creek"}, 30),
        ("cedex_afliq.csv", {"column": "indroea=9001", "unit": "m3/s"}, 32.0544),
        ("hec_2400.csv", {}, 0.90768),
        ("cedex_mensual_a.csv", {"column": "qmedmes", "unit": "m3/s"}, 80.352),
        ("units_row.csv", {}, 0.90768),
        ("units_title.csv", {}, 3.70045),
        ("bom_unitsymbol.csv", {}, 32.0544),
        ("gallons_mg.csv", {}, 11.3562),
        ("gallons_mg.csv", {"unit": "MG"}, 11.3562),
        ("ons_daily.xlsx", {"column": "ALFA"}, 32.0544),
        ("dss_export.xlsx", {}, 0.90768),
        ("mlit_daily.dat", {"unit": "m3/s"}, 32.0544),
        ("epoch_1904.xlsx", {}, 10),
        ("merged_header.xlsx", {"column": "Lar"}, 10),
    ],
)
def test_values(name, options, january_2001):
    record = fb.read_series(SAMPLES / name, **options)
    assert record.mcm["2001-01"] == pytest.approx(january_2001, rel=2e-5)


@pytest.mark.parametrize(
    ("name", "options", "month", "mcm"),
    [
        ("iran_year_month.csv", {}, "2001-05", 53.568),
        ("iran_daily.csv", {}, "2001-05", 53.568),
        ("iran_wide_latin.csv", {}, "2001-10", 10),
        ("iran_wide_persian.csv", {"unit": "mcm"}, "2001-10", 10),
    ],
)
def test_solar_hijri_values(name, options, month, mcm):
    record = fb.read_series(SAMPLES / name, **options)
    assert record.mcm[month] == pytest.approx(mcm)
    assert "Mehr is October" in str(record.notes)


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("brazil_mil.csv", {}, "'mil' in the header is not understood; give --unit"),
        ("title_two_line.csv", {}, r"'\(all figures x 1000\)' may change it; give --unit"),
        ("cedex_reserva_hm3.csv", {}, "holds storage"),
        ("cumulative_wy.csv", {}, "holds running totals"),
        ("cumulative_wy.csv", {"column": "inflow"}, "holds running totals"),
        ("wsc_level_only.csv", {"column": "Value"}, "holds water levels"),
        ("wsc_level_only.csv", {"unit": "m3/s"}, "holds water levels"),
        ("usgs_max_only.rdb", {}, "holds maxima"),
        ("dss_missing_901.csv", {}, "code '-901.0'; 1 day missing"),
        ("span_months_1_12.csv", {}, "which month is 1"),
        ("ons.csv", {"unit": "m3/s"}, "--column NAME.*'nom_reservatorio=ALFA'"),
        ("hourly_with_header.csv", {}, "the step is hourly"),
        ("long_gap_linear.csv", {}, "--fill seasonal.*--fill linear"),
        ("blocks_by_station.csv", {}, "any of .*ALDER CREEK.*BIRCH RIVER"),
        ("cedex_afliq.csv", {"unit": "m3/s"}, "any of 'caudal 9001', 'caudal 9002'"),
        ("calendar_360_day.csv", {}, "360-day calendar"),
        ("nws_datacard.qme", {}, "an NWS datacard"),
        ("discharge.nc", {}, "a NetCDF file"),
        ("merged_header.xlsx", {}, "any of .*Karaj.*Lar"),
    ],
)
def test_refusals(name, options, cause):
    with pytest.raises(fb.InputError, match=cause):
        fb.read_series(SAMPLES / name, **options)


@pytest.mark.parametrize(
    ("name", "options", "note"),
    [
        ("partial_month_note.csv", {}, "(214 days): the values stop after 2001-03-03"),
        ("long_gap_linear.csv", {"fill": "linear"}, "drought or a flood; prefer --fill seasonal"),
        ("usgs_max_only.rdb", {"column": "1_00060_00001"}, "holds maxima"),
        ("slip_1000.csv", {}, "23000 of 2002-05, on line 18, looks hundreds of times too large"),
    ],
)
def test_notes(name, options, note):
    record = fb.read_series(SAMPLES / name, **options)
    assert note in " ".join(record.notes + record.warnings)
