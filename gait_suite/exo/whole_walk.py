"""The references of `gait exo` for an analysis or a prediction that is already in memory."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd

    from gait_analysis.conventions import Summary
    from gait_analysis.core.cycle import CycleTable
    from gait_analysis.imu import WearableAnalysis
    from gait_analysis.lab import TrialAnalysis
    from gait_sim.body import Body
    from gait_sim.plan import Plan


@dataclass(frozen=True)
class WalkReferences:
    """The references of a whole walk.

    Attributes:
        table: The rows of `references.csv`.
        summary: The fit's errors, the margins of stability, and `warnings`, which you should read.
    """

    table: pd.DataFrame
    summary: Summary


def references_of(
    walk: WearableAnalysis | TrialAnalysis | Plan,
    body: Body,
    rate_hz: float = 100.0,
    cycle_table: CycleTable | None = None,
) -> WalkReferences:
    """The ZMP, COM, foot and joint references with which a `body` repeats a `walk`, from rest to rest.

    Args:
        walk: The analysis of a recording or of a marker trial, or a prediction's plan.
        body: The wearer.
        rate_hz: The table's rows a second, from 50 to 1000.
        cycle_table: The motions to lean on where the walk measures none; by default the generic body's, with a fitted
            person's own level stride.

    Raises:
        BadInput: The rate is out of range, or the walk is of a kind that has no references.
        NotReached: It has too few steps.
    """
    # Imported here, since the balance node takes a part of this package and needs none of the estimators.
    from gait_analysis.errors import BadInput
    from gait_analysis.imu import WearableAnalysis
    from gait_analysis.lab import TrialAnalysis
    from gait_sim.plan import Plan
    from gait_sim.table import own_table
    from gait_suite.exo.references import reference_table
    from gait_suite.exo.sources import from_prediction, from_wearables
    from gait_suite.exo.summary import summarize
    from gait_suite.exo.trial import from_trial

    cycle_table = cycle_table or own_table(body)
    if isinstance(walk, WearableAnalysis):
        source = from_wearables(walk, body, table=cycle_table)
    elif isinstance(walk, TrialAnalysis):
        source = replace(from_trial(walk, body), table=cycle_table)
    elif isinstance(walk, Plan):
        source = from_prediction(walk, body, cycle_table)
    else:
        raise BadInput(f"references take an analysis or a plan, not a {type(walk).__name__}")
    table = reference_table(source, rate_hz)
    return WalkReferences(table, summarize(source, table))
