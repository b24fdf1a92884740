"""Models of inflow: synthetic years, chains and forecasts."""
