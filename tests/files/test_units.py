import pandas as pd
import pytest

from forebay.errors import InputError
from forebay.files.units import canonical_unit, to_mcm, units_in


def test_conversion_factors():
    february = pd.PeriodIndex(["2004-02"], freq="M")
    assert to_mcm([1e6], "af")[0] == pytest.approx(1233.48, abs=0.01)
    assert to_mcm([1e3], "TAF")[0] == pytest.approx(1233.48, abs=0.01)
    assert to_mcm([1e6], "m3")[0] == 1
    assert to_mcm([1], "cfs", february)[0] == pytest.approx(2.831685e-2 * 29 * 0.0864, rel=1e-6)


def test_rates_use_real_month_lengths():
    months = pd.PeriodIndex(["1900-02", "2000-02", "2001-01", "2001-04"], freq="M")
    assert to_mcm([1] * 4, "m3/s", months) / 0.0864 == pytest.approx([28, 29, 31, 30])
    with pytest.raises(InputError, match="is a rate"):
        to_mcm([1], "cfs")


@pytest.mark.parametrize(
    ("header", "unit"),
    [
        ("inflow_mcm", "mcm"),
        ("Q (10⁶ m³)", "mcm"),
        ("Volume, million cubic metres", "mcm"),
        ("Aportación hm3", "mcm"),
        ("MCM/month", "mcm"),
        ("Inflow** (cfs)", "cfs"),
        ("51588_00060_00003", "cfs"),
        ("ft^3/s", "cfs"),
        ("gauge 105 flow cfs", "cfs"),
        ("flow_m3_s", "m3/s"),
        ("Q [m3 s-1]", "m3/s"),
        ("Inflow (1,000 acre-feet)", "taf"),
        ("ac-ft", "af"),
        ("Inflow (1000 m3)", "1000 m3"),
        ("flow, cfs x 1000", "x 1000 cfs"),
        ("million acre-feet", "million af"),
        ("m3/d", "m3/d"),
        ("MCM per year", "mcm/year"),
        ("Flow (l/s)", "l per s"),
    ],
)
def test_units_in_headers(header, unit):
    assert units_in(header) == {unit}


def test_a_volume_per_day_is_a_volume_at_daily_steps():
    assert units_in("af/day", "day") == {"af"}


def test_an_unknown_unit_lists_the_known():
    assert canonical_unit("M³/S") == "m3/s"
    with pytest.raises(InputError, match="choose from mcm, m3, af, taf, m3/s, cfs"):
        canonical_unit("gallons")
