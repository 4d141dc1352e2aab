"""Cholesky factorisation of a band matrix with a border, in time proportional to its size.

Columns are eliminated a panel at a time. The front of a panel is every later row whose first entry lies in or before
it: the next few knots, the last ones (which periodicity ties to the first), and the global variables. All arithmetic
is dense BLAS on these fronts.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.linalg import blas, lapack
from scipy.sparse import csr_array

from gait_analysis.conventions import Array

PANEL_WIDTH = 64


@dataclass(frozen=True)
class _Panel:
    columns: slice
    front: NDArray[np.intp]
    inverse_diagonal: Array
    below: Array


class BandedCholesky:
    """The lower triangular L with L Lᵀ = `matrix`, which must be symmetric and hold its whole diagonal.

    Raises:
        numpy.linalg.LinAlgError: The matrix is not positive definite.
    """

    def __init__(self, matrix: csr_array) -> None:
        size = matrix.shape[0]
        first_column = np.minimum.reduceat(matrix.indices, matrix.indptr[:-1])
        rows = np.repeat(np.arange(size), np.diff(matrix.indptr))
        self._panels: list[_Panel] = []
        carried, update = np.zeros(0, np.intp), np.zeros((0, 0))
        place = np.empty(size, np.intp)
        for start in range(0, size, PANEL_WIDTH):
            stop = min(start + PANEL_WIDTH, size)
            width = stop - start
            front = stop + np.flatnonzero(first_column[stop:] < stop)
            # Entries in columns that are already eliminated fall into a spare last row.
            count = width + len(front)
            place[:start], place[start:stop], place[front] = count, np.arange(width), np.arange(width, count)
            block = np.zeros((count + 1, count), order="F")
            entries = slice(matrix.indptr[start], matrix.indptr[stop])
            block[place[matrix.indices[entries]], rows[entries] - start] = matrix.data[entries]
            _scatter_add(block, place[carried], update)
            diagonal, failed = lapack.dpotrf(block[:width, :width], lower=1)
            if failed:
                raise np.linalg.LinAlgError("the matrix is not positive definite")
            inverse = lapack.dtrtri(diagonal, lower=1)[0]
            below = block[width:count, :width] @ inverse.T
            if len(front):
                update = blas.dsyrk(-1.0, below.T, 1.0, block[width:count, width:], trans=1, lower=1)
            carried = front
            self._panels.append(_Panel(slice(start, stop), front, inverse, below))

    def forward(self, right_side: Array) -> Array:
        """L⁻¹ `right_side`, for a vector or for each column of a matrix."""
        result = np.array(right_side, order="C")
        for panel in self._panels:
            solved = result[panel.columns] = panel.inverse_diagonal @ result[panel.columns]
            result[panel.front] -= panel.below @ solved
        return result

    def backward(self, right_side: Array) -> Array:
        """L⁻ᵀ `right_side`."""
        result = np.array(right_side, order="C")
        for panel in reversed(self._panels):
            rest = result[panel.columns] - panel.below.T @ result[panel.front]
            result[panel.columns] = panel.inverse_diagonal.T @ rest
        return result


def factor_normal_matrix(blocks: Sequence[csr_array], diagonal: Array) -> BandedCholesky:
    """The factor of Σ blockᵀ block + diag(`diagonal`)."""
    stacked = sparse.vstack([*blocks, sparse.diags_array(np.sqrt(diagonal), format="csr")], format="csr")
    return BandedCholesky(stacked.T.tocsr() @ stacked)


def _scatter_add(block: Array, places: NDArray[np.intp], update: Array) -> None:
    """Add `update` to the rows and columns `places` of `block`."""
    columns = np.zeros((block.shape[0], len(places)), order="F")
    columns[places] = update
    block[:, places] += columns
