"""Ranking, weighting, voting and fuzzy numbers. Knows nothing of water."""

import lazy_loader

__getattr__, _, _ = lazy_loader.attach(__name__, submodules={"voting"})  # for `forebay.voting`
