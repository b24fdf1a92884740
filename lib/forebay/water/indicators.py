"""Where users' copies of the first notebooks 05 and 06 import these from."""

from forebay.simulation.indicators import good_year, scorecard, squared_shortfall, yearly_indicators

__all__ = ["good_year", "scorecard", "squared_shortfall", "yearly_indicators"]
