"""Extended-range arithmetic, in which each number has its own exponent and cannot underflow.

A matrix has the shape (rows, 2, columns), and its entry (i, j) is `matrix[i, 0, j]` times 2 to the
power `matrix[i, 1, j]`. No entry is negative. The factors of a product must be *normalised*, with
a mantissa from 1 to 2. A sum is not normalised, because its mantissa can grow only in proportion to
the number of its terms.
"""

import numpy as np

from moran_pipeline.arrays import Floats
from moran_pipeline.markov.compiled import subroutine
from moran_pipeline.markov.direct.blas import multiply

Number = tuple[float, float]

_NOTHING = -(2.0**50)
ZERO = 0.0, _NOTHING
# A double has 52 bits of fraction, and above them its exponent plus a bias. Loops that work on
# these bits compile to vector instructions, which calls of `frexp` and `ldexp` would prevent.
_FRACTION_BITS, _BIAS = 52, 1023
_FRACTION = 2**_FRACTION_BITS - 1
# Adding this to a small whole number puts that number in the sum's lowest bits.
_SHIFTER = 2.0**_FRACTION_BITS

# For BLAS, each factor's largest entries are scaled to 2^_TOP. A term that underflows is then less
# than 2^(_TOP − 1020), so a sum of at least 2^_LEAST_SAFE has lost no digit.
_TOP = 490
_LEAST_SAFE = _TOP - 950
# BLAS's results for this many rows are still in the cache when they are added.
_ROWS_AT_ONCE = 128


def extended(values: Floats) -> Floats:
    """Return a matrix of one row, given its entries as doubles or as long doubles."""
    mantissas, exponents = np.frexp(values)
    row = np.empty((1, 2, len(values)))
    row[0, 0] = 2 * mantissas
    row[0, 1] = np.where(mantissas, exponents - 1, _NOTHING)
    return row


@subroutine
def power_of_two(exponent: float) -> float:
    """Return 2^exponent for a whole exponent up to 1023, and 0 below −1022."""
    biased = np.float64(max(exponent, -_BIAS) + (_SHIFTER + _BIAS))
    return np.int64(biased.view(np.int64) << _FRACTION_BITS).view(np.float64)


@subroutine
def normalised(mantissa: float, exponent: float) -> Number:
    """Return the same number with a mantissa from 1 to 2, unless it is 0."""
    bits = np.float64(mantissa).view(np.int64)
    fraction = np.int64(bits & _FRACTION | _BIAS << _FRACTION_BITS).view(np.float64)
    biased = np.int64(bits >> _FRACTION_BITS | np.float64(_SHIFTER).view(np.int64))
    exponent += biased.view(np.float64) - (_SHIFTER + _BIAS)
    return (fraction, exponent) if mantissa > 0 else ZERO


@subroutine
def times(first: Number, second: Number) -> Number:
    """Return the product of two normalised numbers."""
    return first[0] * second[0], first[1] + second[1]


@subroutine
def plus(first: Number, second: Number) -> Number:
    """Return the normalised sum of two numbers."""
    return normalised(*_sum(first, second))


@subroutine
def _sum(first: Number, second: Number) -> Number:
    larger = max(first[1], second[1])
    mantissa = first[0] * power_of_two(first[1] - larger)
    return mantissa + second[0] * power_of_two(second[1] - larger), larger


@subroutine
def entry(matrix: Floats, row: int, column: int) -> Number:
    """Return one entry."""
    i, j = np.uint64(row), np.uint64(column)
    return matrix[i, 0, j], matrix[i, 1, j]


@subroutine
def put(matrix: Floats, row: int, column: int, number: Number) -> None:
    """Set one entry."""
    i, j = np.uint64(row), np.uint64(column)
    matrix[i, 0, j], matrix[i, 1, j] = number


@subroutine
def add(matrix: Floats, row: int, column: int, number: Number) -> None:
    """Add a number to one entry."""
    put(matrix, row, column, _sum(entry(matrix, row, column), number))


@subroutine
def row_total(matrix: Floats, row: int, first: int) -> Number:
    """Return the normalised sum of a row, from its column `first` on."""
    largest = _largest_exponent(matrix, row, first)
    total = 0.0
    for j in range(first, matrix.shape[2]):
        mantissa, exponent = entry(matrix, row, j)
        total += mantissa * power_of_two(exponent - largest)
    return normalised(total, largest)


@subroutine
def zeros(rows: int, columns: int) -> Floats:
    """Return a matrix of zeros."""
    matrix = np.empty((rows, 2, columns))
    for i in range(rows):
        for j in range(columns):
            put(matrix, i, j, ZERO)
    return matrix


@subroutine
def block_of(matrix: Floats, top: int, first: int, rows: int, columns: int) -> Floats:
    """Return a normalised copy of the block that starts at row `top` and column `first`."""
    block = np.empty((rows, 2, columns))
    for i in range(rows):
        for j in range(columns):
            put(block, i, j, normalised(*entry(matrix, top + i, first + j)))
    return block


@subroutine
def add_product(out: Floats, corner: int, left: Floats, right: Floats) -> None:
    """Add left·right to the block of `out` that starts at the row and column `corner`.

    BLAS multiplies doubles, scaled for each row of `left` and each column of `right`. Where that
    leaves an entry so small that underflow may have changed it, its row is summed term by term.
    """
    plain_right, column_scales = _scaled_by_columns(right)
    for top in range(0, len(left), _ROWS_AT_ONCE):
        plain_left, row_scales = _scaled_by_rows(left[top : top + _ROWS_AT_ONCE])
        product = np.empty((len(row_scales), len(column_scales)))
        multiply(1.0, plain_left[:, :], plain_right[:, :], 0.0, product[:, :])
        for i in range(len(product)):
            row = corner + top + i
            if not _add_if_safe(out, row, corner, product[i], row_scales[i], column_scales):
                for k in range(len(right)):
                    add_multiple(out, row, corner, entry(left, top + i, k), right, k)


@subroutine
def _add_if_safe(
    out: Floats, row: int, first: int, sums: Floats, scale: float, scales: Floats
) -> bool:
    """Add some sums to a row, or return False if underflow may have changed any result."""
    doubtful = 0
    for j in range(len(sums)):
        present = entry(out, row, first + j)[1] - scale - scales[j]
        doubtful += (sums[j] < 2.0**_LEAST_SAFE) & (present < _LEAST_SAFE)
    if doubtful:
        return False
    for j in range(len(sums)):
        add(out, row, first + j, normalised(sums[j], scale + scales[j]))
    return True


@subroutine
def add_multiple(
    out: Floats, row: int, first: int, factor: Number, source: Floats, source_row: int
) -> None:
    """Add `factor` times a row of `source` to a row of `out`, from its column `first` on."""
    for j in range(source.shape[2]):
        add(out, row, first + j, times(factor, entry(source, source_row, j)))


@subroutine
def _scaled_by_rows(matrix: Floats) -> tuple[Floats, Floats]:
    """Return the matrix as doubles, and a power of two for each row."""
    rows, _, columns = matrix.shape
    plain, scales = np.empty((rows, columns)), np.empty(rows)
    for i in range(rows):
        scale = scales[i] = _largest_exponent(matrix, i, 0) - _TOP
        for j in range(columns):
            plain[i, j] = matrix[i, 0, j] * power_of_two(matrix[i, 1, j] - scale)
    return plain, scales


@subroutine
def _scaled_by_columns(matrix: Floats) -> tuple[Floats, Floats]:
    """Return the matrix as doubles, and a power of two for each column."""
    rows, _, columns = matrix.shape
    plain, scales = np.empty((rows, columns)), np.full(columns, _NOTHING - _TOP)
    for i in range(rows):
        for j in range(columns):
            scales[j] = max(scales[j], matrix[i, 1, j] - _TOP)
    for i in range(rows):
        for j in range(columns):
            plain[i, j] = matrix[i, 0, j] * power_of_two(matrix[i, 1, j] - scales[j])
    return plain, scales


@subroutine
def _largest_exponent(matrix: Floats, row: int, first: int) -> float:
    largest = _NOTHING
    for j in range(first, matrix.shape[2]):
        largest = max(largest, entry(matrix, row, j)[1])
    return largest
