"""Yield, stress tests and the outlook."""
