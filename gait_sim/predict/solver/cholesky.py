"""Cholesky factorisation of AᵀA + D where that is a band matrix with a border, in time proportional to its size.

Columns are eliminated a panel at a time, and each row of A joins in at the panel of its first entry. The front of a
panel is every later column that those rows and the earlier ones touch: the next few knots, the last ones (which
periodicity ties to the first), and the global variables. All arithmetic is dense BLAS on these fronts, which takes
60 % of the time that a factorisation through the sparse product does.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.linalg import blas, lapack
from scipy.sparse import csr_array

from gait_analysis.conventions import Array

# Columns in a panel: about two knots, which is enough for BLAS to run at speed.
PANEL_WIDTH = 64


@dataclass(frozen=True)
class _Panel:
    columns: slice
    front: NDArray[np.intp]
    inverse_diagonal: Array
    below: Array


class BandedCholesky:
    """The lower triangular L with L Lᵀ = Σ blockᵀ block + diag(`diagonal`).

    Raises:
        numpy.linalg.LinAlgError: That matrix is not positive definite.
    """

    def __init__(self, blocks: Sequence[csr_array], diagonal: Array) -> None:
        size = len(diagonal)
        self._panels: list[_Panel] = []
        front, update = np.zeros(0, np.intp), np.zeros((0, 0))
        touched, place = np.zeros(size, bool), np.empty(size, np.intp)
        for start, (columns, rows) in zip(range(0, size, PANEL_WIDTH), _rows_by_panel(blocks), strict=True):
            stop = min(start + PANEL_WIDTH, size)
            width = stop - start
            touched[columns] = True
            carried, front = front, stop + np.flatnonzero(touched[stop:])
            count = width + len(front)
            place[start:stop], place[front] = np.arange(width), np.arange(width, count)
            block = np.zeros((count, count), order="F")
            np.fill_diagonal(block[:width, :width], diagonal[start:stop])
            _scatter_add(block, place[carried], update)
            if rows.size:
                _scatter_add(block, place[columns], blas.dsyrk(1.0, rows.T, lower=1))
            factor, failed = lapack.dpotrf(block[:width, :width], lower=1)
            if failed:
                raise np.linalg.LinAlgError("the matrix is not positive definite")
            inverse = lapack.dtrtri(factor, lower=1)[0]
            below = block[width:, :width] @ inverse.T
            if len(front):
                update = blas.dsyrk(-1.0, below.T, 1.0, block[width:, width:], trans=1, lower=1)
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


def _rows_by_panel(blocks: Sequence[csr_array]) -> Iterator[tuple[NDArray[np.intp], Array]]:
    """For each panel, the columns in which the rows that start there have entries, and those rows as a dense matrix."""
    stacked = sparse.vstack(blocks, format="csr")
    size, filled = stacked.shape[1], np.flatnonzero(np.diff(stacked.indptr))
    panels = np.minimum.reduceat(stacked.indices, stacked.indptr[filled]) // PANEL_WIDTH
    order = np.argsort(panels, kind="stable")
    rows, place = stacked[filled[order]], np.empty(size, np.intp)
    bounds = np.searchsorted(panels[order], np.arange(math.ceil(size / PANEL_WIDTH) + 1))
    for first, after in pairwise(bounds.tolist()):
        entries = slice(rows.indptr[first], rows.indptr[after])
        indices = rows.indices[entries].astype(np.intp)
        columns = np.flatnonzero(np.bincount(indices))
        place[columns] = np.arange(len(columns))
        dense = np.zeros((after - first, len(columns)))
        row_starts = np.repeat(len(columns) * np.arange(after - first), np.diff(rows.indptr[first : after + 1]))
        dense.ravel()[row_starts + place[indices]] = rows.data[entries]
        yield columns, dense


def _scatter_add(block: Array, places: NDArray[np.intp], update: Array) -> None:
    """Add the lower triangle `update` to the rising rows and columns `places` of `block`, a run of them at a time."""
    edges = [0, *(np.flatnonzero(np.diff(places) > 1) + 1).tolist(), len(places)] if len(places) else []
    runs = [(slice(a, b), slice(int(places[a]), int(places[a]) + b - a)) for a, b in pairwise(edges)]
    for index, (own_rows, rows) in enumerate(runs):
        for own_columns, columns in runs[: index + 1]:
            block[rows, columns] += update[own_rows, own_columns]
