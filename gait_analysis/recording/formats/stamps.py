"""Turns written dates and times of day into seconds."""

import datetime
import math
import re
from collections.abc import Iterable

import numpy as np
from dateutil.parser import parse

from gait_analysis.conventions import Array
from gait_analysis.errors import BadInput
from gait_analysis.recording.files.cells import is_missing

DAY_S = 86400
HOUR_S = 3600
# Beyond this share of cells that are no time, the column is something else.
_MOST_UNREAD_SHARE = 0.1
# Other spellings, each with how `_STAMP` would have it.
_RESPELLINGS = tuple(
    (re.compile(pattern), usual)
    for pattern, usual in (
        (r"^['\[]|]$|^(?:Mon|Tue|Wed|Thu|Fri|Sat|Sun)[a-z]*,? +", ""),
        (r"^([A-Z][a-z]{2}) +(\d\d?) (\S+)(?: [A-Z]{3,4})? (\d{4})$", r"\1 \2 \4 \3"),
        (r"^(\d{4})[_年](\d\d?)[_月](\d\d?)日?", r"\1-\2-\3"),
        (r"^((?:19|20)\d\d[01]\d[0-3]\d)[T_ -]([0-2]\d)([0-5]\d)([0-5]\d)(?!\d)", r"\1 \2:\3:\4"),
        (r"(^|(?<=\d)[ T_])(\d\d?)[._h] ?(\d\d)[._m] ?(\d\d)([.,_]\d+)?s?$", r"\1\2:\3:\4\5"),
        (r"(:\d\d:\d\d) (\d{3})$", r"\1.\2"),
        (r"(?<=\d) (?![AP]M)[A-Z]{3,4}$", ""),
    )
)
_STAMP = re.compile(
    r"(?:(?P<date>\d{1,4}[-/. ]\w{1,9}[-/. ]\d{1,4}|\w{3,9} \d\d?,? \d{4}|\d{8}|\d+ days?)[ T_,]+)?"
    r"(?:(?P<h>\d{1,4})[:-])?(?P<m>\d{1,4})[:-](?P<s>\d\d?)(?:(?P<mark>[.,:_])(?P<part>\d{1,12}))?"
    r" ?(?P<half>[AaPp][Mm])? ?(?:Z|UTC|GMT)?(?:(?P<sign>[-+])(?P<zone_h>\d\d?):?(?P<zone_m>\d\d)?)?"
)


def is_stamp(cell: str) -> bool:
    """Whether a cell is a time of day, with or without a date."""
    if ":" in cell and _STAMP.fullmatch(cell):
        return True
    # 01.02.20 alone is a date.
    usual = _respelt(cell) if 8 < len(cell) < 60 else ""
    return ":" in usual and _STAMP.fullmatch(usual) is not None


def _respelt(cell: str) -> str:
    for pattern, usual in _RESPELLINGS:
        cell = pattern.sub(usual, cell)
    return cell


class StampReader:
    """Reads a column block by block.

    A date with the year first gives Unix time. Any other gives the seconds since its first midnight, so it need not be
    known whether 01/02 is in January or February. Times without a date run on past midnight.
    """

    def __init__(self, source: str) -> None:
        self._source = source
        self._midnights: dict[str, float] = {}
        self._first_days: list[int] = []
        self._last = -math.inf
        self._wraps_s = 0.0
        self._count = self._unread = 0
        self._first_unread = ""

    def read(self, cells: Iterable[str]) -> Array:
        """The times [s] of the next cells, with NaN for one that holds none."""
        return np.array([self._seconds(cell.strip()) for cell in cells], float)

    def require_times(self) -> None:
        """Raise `BadInput` if more than a few of the cells read held something other than a time."""
        if self._unread > _MOST_UNREAD_SHARE * self._count:
            raise BadInput(
                f"{self._source}: {self._first_unread} is not a time, nor are {self._unread - 1} more; "
                "give --rate, or another column with --columns t=NAME"
            )

    def _seconds(self, cell: str) -> float:
        self._count += 1
        match = _STAMP.fullmatch(cell) or _STAMP.fullmatch(_respelt(cell[:60]))
        if match is None:
            if not is_missing(cell):
                self._unread += 1
                self._first_unread = self._first_unread or f"{cell[:40]!r} in data row {self._count}"
            return math.nan
        date, hours, minutes, seconds, mark, part, half, sign, zone_h, zone_m = match.groups()
        hour = int(hours or 0) % 12 + 12 * (half.lower() == "pm") if half else int(hours or 0)
        # After a colon come milliseconds, which some apps do not pad.
        fraction = int(part) / 10 ** (max(len(part), 3) if mark == ":" else len(part)) if part else 0.0
        t = 3600 * hour + 60 * int(minutes) + int(seconds) + fraction
        if sign:
            t -= int(sign + "1") * (3600 * int(zone_h) + 60 * int(zone_m or 0))
        if date:
            if date not in self._midnights:
                self._midnights[date] = self._midnight(date)
            return self._midnights[date] + t
        period = DAY_S if hours else HOUR_S
        if t < self._last - 0.9 * period:
            self._wraps_s += period
        self._last = t
        return t + self._wraps_s

    def _midnight(self, date: str) -> float:
        if "day" in date:
            return int(date.split()[0]) * DAY_S
        try:
            days = [parse(date, dayfirst=day_first).toordinal() for day_first in (False, True)]
        except (ValueError, OverflowError):
            raise BadInput(f"{self._source}: {date!r} is not a date") from None
        if date[:4].isdigit():
            return (days[0] - datetime.date(1970, 1, 1).toordinal()) * DAY_S
        self._first_days = self._first_days or days
        # Of the two orders of day and month, the right one puts a recording's dates closest together.
        return min((day - first for day, first in zip(days, self._first_days, strict=True)), key=abs) * DAY_S
