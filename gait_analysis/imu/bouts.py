"""Walking bouts."""

import numpy as np
import pandas as pd

from gait_analysis.conventions import Array

LONGEST_PAUSE_S = 4.0  # A longer time between two contacts ends a bout.
SAME_CONTACT_S = 0.15  # Two sensors time one contact within this of each other.
FEWEST_STRIDES = 4  # Fewer strides than this are all starting and stopping, so nothing is judged by them alone.


def find_bouts(contacts: Array, gaps: Array, fewest: int) -> pd.DataFrame:
    """Runs of at least `fewest` contacts, broken by a pause or at the times in `gaps`: first and last contact."""
    broken = (np.diff(contacts) > LONGEST_PAUSE_S) | (np.diff(np.searchsorted(gaps, contacts)) > 0)
    edges = np.r_[0, np.flatnonzero(broken) + 1, len(contacts)]
    kept = np.diff(edges) >= fewest
    first, after = edges[:-1][kept], edges[1:][kept]
    return pd.DataFrame({"t_start": contacts[first], "t_end": contacts[after - 1], "contacts": after - first})


def bout_of(bouts: pd.DataFrame, t: Array, before_s: float = 0.0, after_s: float = 0.0) -> Array:
    """The row of the bout that holds each time, or −1. The bouts are widened by the given margins."""
    row = np.searchsorted(bouts.t_end.to_numpy() + after_s, t)
    return np.where(np.append(bouts.t_start.to_numpy() - before_s, np.inf)[row] <= t, row, -1)
