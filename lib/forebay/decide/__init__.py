"""Ranking, weighting, voting and fuzzy numbers. Knows nothing of water."""
