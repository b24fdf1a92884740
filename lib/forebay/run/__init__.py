"""Notebook execution, workers and the result cache."""
