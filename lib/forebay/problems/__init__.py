"""Reservoir operation posed as search problems."""
