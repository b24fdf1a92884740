"""The compiled count of pairwise victories, apart so that small rankings never import numba."""

import numpy as np
from numpy.typing import NDArray

from forebay.arrays import Integers
from forebay.compiled import kernel

_BLOCK = 1024  # rivals at a time: their ranks stay in the processor's first cache


@kernel
def tally(ranks: NDArray[np.int32], victories: Integers, losses: Integers) -> None:
    """Add up each alternative's contests over rankings x alternatives, in constant memory."""
    rankings, count = ranks.shape
    margins = np.empty(_BLOCK, np.int32)
    for start in range(0, count, _BLOCK):
        width = min(_BLOCK, count - start)
        for first in range(start + width):
            for j in range(width):
                margins[j] = 0
            for ranking in range(rankings):
                own = ranks[ranking, first]
                rivals = ranks[ranking, start : start + width]
                for j in range(width):
                    margins[j] += np.int32(rivals[j] > own) - np.int32(rivals[j] < own)
            won = lost = 0
            for j in range(width):
                won += margins[j] > 0
                lost += margins[j] < 0
            victories[first] += won
            losses[first] += lost
            if first < start:  # within the block, each rival has its own turn as `first`
                rival_victories = victories[start : start + width]
                rival_losses = losses[start : start + width]
                for j in range(width):
                    rival_victories[j] += margins[j] < 0
                    rival_losses[j] += margins[j] > 0
