"""How genetic algorithms make children from a population that is sorted best first."""

from dataclasses import dataclass

import numpy as np

from forebay.arrays import Floats, Integers
from forebay.compiled import inlined, kernel
from forebay.errors import check_shares
from forebay.search.draws import Stream, below, fill_row, gap, gap_scale, uniform


@dataclass(frozen=True)
class TwoPoint:
    """The papers' operators, as in MATLAB's toolbox.

    Parents come from a roulette wheel weighted by 1 / sqrt(rank), which suits costs of any sign.
    The share `crossover` of the children come from two-point crossover. Each of the others
    copies one parent and redraws each gene with probability `mutation`.
    """

    crossover: float = 0.65
    mutation: float = 0.05

    def __post_init__(self) -> None:
        check_shares(crossover=self.crossover, mutation=self.mutation)

    def breed(
        self, pool: Floats, order: Integers, children: Floats, box: Floats, stream: Stream
    ) -> None:
        """Fill `children` from the rows `order` of `pool`. `box` is (lower, upper)."""
        _two_point(pool, order, children, box, stream, float(self.crossover), float(self.mutation))


@dataclass(frozen=True)
class SimulatedBinary:
    """Deb's usual operators: binary tournaments, simulated binary crossover of half the genes,
    and polynomial mutation of one gene in n. Both distribution indices are 15.
    """

    def breed(
        self, pool: Floats, order: Integers, children: Floats, box: Floats, stream: Stream
    ) -> None:
        """Fill `children` from the rows `order` of `pool`. `box` is (lower, upper)."""
        _simulated_binary(pool, order, children, box, stream)


Variation = TwoPoint | SimulatedBinary


@inlined
def copy_row(source: Floats, target: Floats) -> None:
    """Copy by a loop, which compiles and runs faster than numba's slice assignment."""
    for i in range(len(target)):
        target[i] = source[i]


@kernel
def copy_rows(source: Floats, rows: Integers, target: Floats, places: Integers) -> None:
    """target[places] = source[rows], with no copy in between."""
    for i in range(len(rows)):
        copy_row(source[rows[i]], target[places[i]])


@inlined
def _spin(wheel: Floats, stream: Stream) -> int:
    mark, low, size = uniform(stream) * wheel[-1], 0, len(wheel)
    while size > 1:
        half = size // 2
        low += half * (wheel[low + half - 1] <= mark)
        size -= half
    return low


@kernel
def _two_point(
    pool: Floats,
    order: Integers,
    children: Floats,
    box: Floats,
    stream: Stream,
    crossover: float,
    mutation: float,
) -> None:
    (count, genes), scale = children.shape, gap_scale(mutation)
    wheel, total = np.empty(len(order)), 0.0
    for rank in range(len(order)):
        total += 1.0 / np.sqrt(rank + 1.0)
        wheel[rank] = total
    for i in range(count):
        child = children[i]
        copy_row(pool[order[_spin(wheel, stream)]], child)
        if i < round(crossover * count):
            cut, other_cut = below(stream, genes + 1), below(stream, genes + 1)
            part = slice(min(cut, other_cut), max(cut, other_cut))
            copy_row(pool[order[_spin(wheel, stream)]][part], child[part])
        else:
            gene = gap(stream, scale) - 1
            while gene < genes:
                drawn = box[0, gene] + uniform(stream) * (box[1, gene] - box[0, gene])
                child[gene] = min(drawn, box[1, gene])
                gene += gap(stream, scale)


@inlined
def _sixteenth_root(value: float) -> float:
    """value^(1 / (15 + 1)). Square roots vectorise, where a power does not."""
    return np.sqrt(np.sqrt(np.sqrt(np.sqrt(np.float32(value)))))


@inlined
def _tournament(order: Integers, stream: Stream) -> int:
    return order[min(below(stream, len(order)), below(stream, len(order)))]


@kernel
def _simulated_binary(
    pool: Floats, order: Integers, children: Floats, box: Floats, stream: Stream
) -> None:
    genes, lower, upper = children.shape[1], box[0], box[1]
    draws, spreads, scale = np.empty(genes), np.empty(genes), gap_scale(1.0 / genes)
    for child in children:
        parent, mate = pool[_tournament(order, stream)], pool[_tournament(order, stream)]
        fill_row(stream, draws)
        for k in range(genes):
            # One draw serves thrice: whether the gene crosses, on which side, and how far.
            quarter = np.floor(4.0 * draws[k])
            u = 4.0 * draws[k] - quarter
            spread = _sixteenth_root(min(2.0 * u, 1.0) / min(2.0 - 2.0 * u, 1.0))
            spreads[k] = (1.0 - 2.0 * quarter) * spread
        for k in range(genes):  # as one loop, this would not vectorise
            own, other = parent[k], mate[k]
            crossed = 0.5 * (own + other) + 0.5 * spreads[k] * (own - other)
            child[k] = min(max(crossed if draws[k] < 0.5 else own, lower[k]), upper[k])
        gene = gap(stream, scale) - 1
        while gene < genes:
            u = 2.0 * uniform(stream) - 1.0
            step = np.sign(u) * (1.0 - _sixteenth_root(abs(u))) * (upper[gene] - lower[gene])
            child[gene] = min(max(child[gene] + step, lower[gene]), upper[gene])
            gene += gap(stream, scale)
