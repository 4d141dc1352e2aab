"""The gait events that a laboratory stored in its file, in place of ours."""

import re
from collections.abc import Sequence
from dataclasses import replace

from gait_analysis.conventions import INITIAL_CONTACT, SIDES, TOE_OFF
from gait_analysis.errors import BadInput
from gait_analysis.lab.remarks import Remarks
from gait_analysis.lab.stances import Stance

FILE = "file"
_KINDS = {INITIAL_CONTACT: r"STRIKE|CONTACT|^[LR](HS|FS|IC|ON)$", TOE_OFF: r"OFF|^[LR](TO|FO)$"}
# A stored event replaces ours if it lies within this time, which is about half a step.
_SAME_EVENT_S = 0.25


def with_stored_events(
    stances: Sequence[Stance], events: Sequence[tuple[float, str, str]], remarks: Remarks
) -> list[Stance]:
    """The `stances`, timed by the stored `events` (time [s], context and label) that lie near their ends.

    Raises:
        BadInput: No stored event is a side's contact or toe-off.
    """
    times: dict[tuple[str, str], list[float]] = {}
    for t, context, label in events:
        word = re.sub(r"[\W_]", "", label).upper()
        side = next((one for one in SIDES if context.lower() == one), None)
        side = side or next((one for one in SIDES if word.startswith(one[0].upper())), None)
        kind = next((kind for kind, pattern in _KINDS.items() if re.search(pattern, word)), None)
        if side and kind:
            times.setdefault((side, kind), []).append(t)
    if not times:
        raise BadInput("the file stores no foot strike or foot off of a named side")

    def nearest(side: str, kind: str, t: float, source: str) -> tuple[float, str]:
        stored = min(times.get((side, kind), []), key=lambda one: abs(one - t), default=float("inf"))
        return (stored, FILE) if abs(stored - t) < _SAME_EVENT_S else (t, source)

    timed = []
    for stance in stances:
        start, start_source = nearest(stance.side, INITIAL_CONTACT, stance.start, stance.start_source)
        end, end_source = nearest(stance.side, TOE_OFF, stance.end, stance.end_source)
        timed.append(
            replace(stance, start=start, end=end, start_source=start_source, end_source=end_source)
            if start < end
            else stance
        )
    sources = [source for one in timed for source in (one.start_source, one.end_source) if source]
    remarks.note(f"{sources.count(FILE)} of {len(sources)} events are the file's own")
    if unused := sum(map(len, times.values())) - sources.count(FILE):
        remarks.warn(f"{unused} of the file's events match no step of the markers or plates, and are not used")
    return timed
