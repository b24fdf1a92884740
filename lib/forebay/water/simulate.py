"""Where users' copies of the first notebook 06 import `recorded_operation` from."""

from forebay.simulation.simulate import recorded_operation, simulate, simulate_network

__all__ = ["recorded_operation", "simulate", "simulate_network"]
