"""Each of SciPy's formats gives the same arcs."""

import numpy as np
import pytest
from scipy import sparse

import polytour
from polytour import InputError, Matrix

TAILS = np.arange(6)
HEADS = (TAILS + 1) % 6
RING = sparse.coo_array((np.full(6, 5), (TAILS, HEADS)))


@pytest.mark.parametrize(
    "ring",
    [
        RING.tobsr((2, 2)),
        sparse.bsr_matrix(RING, blocksize=(3, 1)),
        sparse.dia_array(([[5] * 6, [5] * 6, [0] * 6], [1, -5, -1]), shape=(6, 6)),
        RING.tolil(),
        RING.todok(),
        RING.tocsc(),
    ],
)
def test_padding_is_no_arc(ring):
    stored = ring.nnz
    assert polytour.solve(Matrix(ring), shortest=True).weight == 30
    assert Matrix(ring).weights.nnz == 6
    assert ring.nnz == stored


def test_a_stored_zero_is_an_arc_where_nothing_is_padded():
    ring = sparse.coo_array((TAILS, (TAILS, HEADS)))
    for each in (ring, ring.tocsr(), ring.tocsc(), ring.tobsr((1, 1))):
        assert polytour.solve(Matrix(each)).weight == 15


def twice(value, dtype):
    """A ring of three in which each arc is stored twice, in three formats."""
    data = np.full(6, value, dtype)
    heads = [1, 1, 2, 2, 0, 0]
    return [
        sparse.coo_array((data, ([0, 0, 1, 1, 2, 2], heads))),
        sparse.csr_array((data, heads, [0, 2, 4, 6])),
        sparse.bsr_array((data.reshape(6, 1, 1), heads, [0, 2, 4, 6])),
    ]


@pytest.mark.parametrize(
    ("value", "dtype"),
    [(100, "i1"), (-100, "i1"), (200, "u1"), (2**31 - 1, "i4"), (2**61, "i8"), (2.0**127, "f4")],
)
def test_repeated_entries_add_up_without_overflow(value, dtype):
    for ring in twice(value, dtype):
        assert Matrix(ring).weights.data.tolist() == [2 * value] * 3
        assert ring.data.ravel().tolist() == [value] * 6


@pytest.mark.parametrize(("value", "dtype"), [(2**62, "i8"), (2**63, "u8")])
def test_a_sum_beyond_64_bits_is_refused(value, dtype):
    for ring in twice(value, dtype):
        with pytest.raises(InputError, match="row 0, column 1 add up to more than 64 bits"):
            Matrix(ring)
