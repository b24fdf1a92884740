"""Optimisers over a box. Knows nothing of water."""
