import doctest

import numpy as np
import pytest

from forebay import lanes
from forebay.compiled import kernel
from forebay.lanes import NEAR, WIDTH, aligned, gather, gather_near, load, store, transpose


def test_the_example_in_the_module_runs():
    failed, attempted = doctest.testmod(lanes)
    assert attempted and not failed


@kernel
def shuffled(values, start, offsets):
    found = aligned(WIDTH)
    store(found, (0,), gather_near(values, (start,), offsets))
    return found


@kernel
def transposed(rows, first, offsets):
    columns = aligned(rows.shape[1], WIDTH)
    transpose(rows, first, load(offsets, (0,)), columns)
    return columns


@pytest.mark.parametrize("each", [1, 3, 5, 35])
def test_neighbours_are_gathered_as_numpy_would(each):
    values, offsets = (
        np.random.default_rng(1).random(WIDTH + NEAR + 9),
        np.arange(WIDTH) // each + 2,
    )
    found = shuffled(values, 7, offsets)
    assert np.array_equal(found, values[7 + offsets])
    assert found.ctypes.data % 64 == 0


@pytest.mark.parametrize("size", [1, 4, 7, 12])
def test_rows_of_any_length_become_lanes(size):
    rows, picks = np.random.default_rng(1).random((20, size)), np.minimum(np.arange(WIDTH), 16)
    assert np.array_equal(transposed(rows, 3, picks * float(size)), rows[3 + picks].T)


@kernel
def gathered_both_ways(values, offsets, as_floats):
    found = aligned(2, WIDTH)
    store(found, (0, 0), gather(values, (3,), offsets))
    store(found, (1, 0), gather(values, (3,), load(as_floats, (0,))))
    return found


def test_offsets_are_integers_or_lanes():
    generator = np.random.default_rng(1)
    values, offsets = generator.random(500), generator.integers(490, size=WIDTH)
    assert (gathered_both_ways(values, offsets, offsets.astype(float)) == values[3 + offsets]).all()
