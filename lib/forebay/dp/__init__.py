"""Inflow chains, and deterministic, fuzzy-state and flexible dynamic programming."""
