"""Finds a table's times: a column of numbers or of written times, or a counter and a rate."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import numpy as np
import pandas as pd

from gait_analysis.conventions import Array
from gait_analysis.errors import BadInput
from gait_analysis.recording import inference
from gait_analysis.recording.clock import unwrapped
from gait_analysis.recording.files.cells import is_number, to_number
from gait_analysis.recording.files.table import StoredTable, Table
from gait_analysis.recording.formats.columns import Column, Triple
from gait_analysis.recording.formats.stamps import DAY_S, HOUR_S, is_stamp
from gait_analysis.recording.names import meaning, words
from gait_analysis.recording.options import RATE_RANGE_HZ
from gait_analysis.recording.units import TIME, given_scale, scale, unit_named

_TIME_WORD = re.compile(
    r"t|ts|time[a-z]*|[a-z]*time|stamp|epoch?|elapsed|unix|utc|clock|zeit[a-z]*|temps|tiempo|tempo|tijd|tid|czas"
    r"|[a-z]*(time|t)stamps?|t(ms|us|ns|sec)|ticks?|uhrzeit|heure|horodatage|hora|ora|aika|cas|ido|zaman|waktu"
    r"|时间戳?|時間|时刻|時刻|время"
)
_NOT_THE_CLOCK = {"delta", "diff", "step", "interval", "duration", "zone", "timezone", "start", "end", "ref"}
_NOT_THE_CLOCK |= {"timeout", "temp", "temperature", "stance", "swing", "stride", "contact", "exposure", "remaining"}
# Names that are also a temperature's, or a pace's.
_AMBIGUOUS = {"T", "temps", "Temps", "tempo", "Tempo"}
_OTHER_UNIT = re.compile(
    r"[Â\W]*[°º˚℃℉].*|(deg(rees?)?)?[ _]?([cfk]|celsius|kelvin)?|[mµu]?[tv]|[hk]?pa|%|bpm|n\.?m?", re.I
)
_INDEX_NAMES = ("", "unnamed 0", "index")
# The columns of a time of day, with their sizes [s].
_PARTS = (
    (r"h|hh|hours?|hr", HOUR_S),
    (r"m|mm|min(ute)?s?", 60.0),
    (r"s|ss|sec(ond)?s?", 1.0),
    (r"ms|msecs?|milli ?(s|sec(ond)?s?)", 1e-3),
)
_COUNTERS = re.compile(r"(packet|sample|frame)? ?(counter|count|index|idx|number|num|no|nr|id)?|n|seq|sequence")
_STATED_RATE = re.compile(
    r"(?:\b(?:sampl\w*|update|output|data)[ _]?(?:rate|freq\w*)|\bat(?= \d+ Hz)"
    r"|(?:^|[#/%,;] *)(?:rate|freq\w*|fs|srate|sfreq|abtastrate|measurement frequency))"
    r"(?:[ _]?[(\[]?hz[)\]]?)?[\s:=,;\"]*(\d+(?:[.,]\d+)?)(?![\d.,]* ?(?:ms|khz))",
    re.IGNORECASE,
)
# The years 2001 to 2096.
_UNIX_TIME_S = (1e9, 4e9)
# A column counts samples if it rises by 1 in this share of the rows.
_LEAST_COUNTED_SHARE = 0.7


@dataclass(frozen=True)
class Clock:
    """The columns that give a channel's times. With none, the rows are counted.

    Attributes:
        stamps: A column of numbers; or the parts of a time, such as seconds and nanoseconds.
        sizes_s: The unit of each of those parts [s].
        written: A column of written times, after one of dates if they stand apart.
        counter: A column that counts the samples, and so shows lost ones.
        rate_hz: The rate that the header states for this channel, or 0.
        period_s: After how long the stamps start again at 0, or 0 if they never do.
        is_free: Whether the stamps start at an arbitrary value, as a sensor's ticks do.
    """

    stamps: tuple[Column, ...] = ()
    written: tuple[Column, ...] = ()
    counter: tuple[Column, ...] = ()
    sizes_s: tuple[float, ...] = ()
    rate_hz: float = 0.0
    period_s: float = 0.0
    is_free: bool = False


def find_clock(table: Table, columns: Sequence[Column], triple: Triple, use_times: bool) -> Clock:
    """The user's choice; else the column named like the channel; else a sensor's stamp; else the finest."""
    counters = [one for one in columns if one.name and _COUNTERS.fullmatch(" ".join(words(one.name)))]
    # The packet numbers of x-io count packets of every kind, so their gaps are no lost samples.
    counter = tuple(one for one in counters if one.title != "Packet number" and one.distinct() > 1)[:1]
    times = [one for one in columns if _is_time(one) and (one.assigned or one.distinct(_is_time_value))]
    times = [one for one in times if one.assigned or one.name not in _AMBIGUOUS or _runs_one_way(one)]
    if all(one.name in _AMBIGUOUS and not one.assigned for one in times):
        times += [one for one in columns if one not in times and one.distinct(is_stamp)]
    times = times or [one for one in columns if _is_time_index(table, one)]
    if use_times and not any(one.assigned for one in times) and (parts := _in_parts(columns)):
        return parts
    # Milliseconds after a time of day complete it.
    rests = {whole: rest for whole, rest in pairwise(columns) if whole in times and _completes(whole, rest)}
    times = [one for one in times if one.assigned or one not in rests.values()]
    if not use_times or not times:
        return Clock(counter=counter, rate_hz=sum(table.layout.rates_hz[triple.columns[0].index :][:1]))

    def preference(column: Column) -> tuple[float, ...]:
        said = meaning(column.name)
        return (
            column.assigned,
            len(set(said.rest) & set(triple.rest)) + (said.kind == triple.kind) - (said.kind not in ("", triple.kind)),
            column.index if column.repeated and column.index < triple.columns[0].index else -1,
            column.assigned or ({"header", "stamp"} <= set(said.rest) and column.distinct() > 0),
            column.name == "seconds_elapsed",
            column.name not in _AMBIGUOUS or bool(column.unit),
            _runs_one_way(column),
            column.distinct(_is_time_value) > 0.9 * len(column.cells),
            column.distinct() > 1,
            -said.rank,
        )

    best = max(times, key=preference)
    if best.distinct(is_stamp):
        dates = [one for one in columns if words(one.name) in (("date",), ("datum",), ("fecha",)) and one != best]
        written = (*dates[: not re.search(r"\d[ T_]\d", best.cells[0])], best)
        return Clock((rests[best],), written, sizes_s=(1e-3,)) if best in rests else Clock(written=written)
    return Clock(stamps=(best,))


def _runs_one_way(column: Column) -> bool:
    """Whether a column starts as a clock does. A measurement falls about as often as it rises."""
    steps = np.diff(column.numbers())
    return bool(4 * min((steps > 0).sum(), (steps < 0).sum()) <= np.count_nonzero(steps))


def _is_time_index(table: Table, column: Column) -> bool:
    """Whether a column is a data frame's index that holds times. Small whole numbers may be the numbers of rows."""
    if " ".join(words(table.names[column.index])) not in _INDEX_NAMES or column.assigned or not any(table.names):
        return False
    if column.index and not (isinstance(table, StoredTable) and not table.sheet and table.names.count("") == 1):
        return False
    values = column.numbers()
    rises = len(values) > 2 and values[-1] > values[0] and _runs_one_way(column)
    return rises and bool((values % 1).any() or values[0] > _UNIX_TIME_S[0])


def _is_milliseconds(column: Column) -> bool:
    """Whether a column holds the milliseconds within a second."""
    named = re.fullmatch(_PARTS[-1][0], " ".join(words(column.title)))
    return bool(named) and 0 < column.numbers().max(initial=0) < 1000


def _completes(whole: Column, rest: Column) -> bool:
    """Whether a column holds times of day in whole seconds, and the next their milliseconds."""
    return all(re.search(r"(^|[ T])\d+:\d\d:\d\d$", cell) for cell in whole.cells) and _is_milliseconds(rest)


def _in_parts(columns: Sequence[Column]) -> Clock | None:
    """A time that is spread over columns: a ROS stamp, or hours, minutes, seconds and milliseconds."""
    titles = [" ".join(words(column.title)) for column in columns]
    for start, (whole, part) in enumerate(pairwise(titles)):
        if re.search(r"\bsecs?\b", whole) and re.search(r"\bn(ano)?secs?\b", part) and columns[start + 1].distinct():
            return Clock(tuple(columns[start : start + 2]), sizes_s=(1.0, 1e-9))
    for first, count in ((0, 4), (0, 3), (2, 2)):
        patterns, sizes = zip(*_PARTS[first : first + count], strict=True)
        for start in range(len(columns) - count + 1):
            run = tuple(columns[start : start + count])
            if all(map(re.fullmatch, patterns, titles[start:])) and (
                count == 3 or (_is_milliseconds(run[-1]) and not (run[-2].numbers() % 1).any())
            ):
                return Clock(run, sizes_s=sizes, period_s=DAY_S if sizes[0] == HOUR_S else 0)
    return None


@lru_cache(maxsize=8192)
def _is_time(column: Column) -> bool:
    own = words(column.name)
    if column.assigned:
        return own[-1] == "t"
    if own == ("x",):
        # Delsys names the time after the axis of its plots.
        return bool(unit_named(TIME, column.unit))
    is_temperature = own in (("t", "c"), ("t", "deg", "c")) or (column.unit and _OTHER_UNIT.fullmatch(column.unit))
    if _NOT_THE_CLOCK & set(own) or meaning(column.name).axis or is_temperature:
        return False
    return any(map(_TIME_WORD.fullmatch, own)) or (len(column.name) > 1 and bool(unit_named(TIME, column.name)))


def _is_time_value(cell: str) -> bool:
    return is_number(cell) or is_stamp(cell)


def stated_rate(table: Table) -> float | None:
    """The sampling rate in the lines above the header, such as `// Update Rate: 100.0Hz`."""
    rates = {to_number(match[1], ",") for line in table.layout.above if (match := _STATED_RATE.search(line[:300]))}
    rates = {rate for rate in rates if RATE_RANGE_HZ[0] <= rate <= RATE_RANGE_HZ[1]}
    return rates.pop() if len(rates) == 1 else None


def stamp_seconds(source: str, column: Column, stamps: Array, given: str | float | None) -> tuple[Array, str]:
    """The stamps in seconds, and how their unit is known."""
    if given is None and (digits := _digits_of_dates(stamps)) is not None:
        return digits, "as the digits of date and time"
    stated = unit_named(TIME, column.unit) or (unit_named(TIME, column.name) if len(column.name) > 1 else "")
    if given is not None:
        size, how = given_scale(TIME, given), f"in {given} as given"
    elif stated:
        size, how = scale(TIME, stated), f"in {stated} by the header"
    else:
        step, unit = inference.typical_step(stamps), inference.time_unit(stamps)
        first = stamps[np.isfinite(stamps)][:1000] if len(stamps) < 10_000 else stamps[:1000]
        is_unix = len(first) and _UNIX_TIME_S[0] < np.nanmedian(first) < _UNIX_TIME_S[1]
        # Whole numbers that rise by about 1, and are too small to be Unix time in milliseconds.
        may_count = abs(step - 1) < 0.05 and not np.nansum(first % 1) and np.nanmedian(first) < 1e12
        unit = "s" if is_unix and step < 1 / inference.PLAUSIBLE_RATE_HZ[0] else unit
        if may_count or (step and not unit):
            doubt = "could be milliseconds or a count of samples" if may_count else "fits none of s, ms, us and ns"
            raise BadInput(f"{source}: {column.title} rises by {step:.3g}, which {doubt}. Give --time-unit or --rate")
        size, how = scale(TIME, unit or "s"), f"in {unit or 's'} by the data"
    if size < 1 and 2**31 < np.nanmax(stamps, initial=0) < 2**32:
        stamps = unwrapped(stamps, 2**32)
    return (stamps if size == 1 else stamps / (1 / size)), how


def _digits_of_dates(stamps: Array) -> Array | None:
    """Unix time from numbers such as 20240131235959.25, or None if they are others."""
    if not (len(stamps) and 1.99e13 < stamps[0] < 2.1e13):
        return None
    times = pd.to_datetime(np.nan_to_num(stamps).astype(np.int64).astype(str), format="%Y%m%d%H%M%S", errors="coerce")
    # A device's nanoseconds may be as large, but do not keep to the calendar.
    return None if times.hasnans else times.as_unit("s").asi8 + stamps % 1


def counted_seconds(counts: Array | None, rows: int, rate_hz: float) -> tuple[Array, float]:
    """Times from a counter, or from the rows if it does not count samples; and the time after which it wraps."""
    if counts is None or rows < 2 or np.mean(np.diff(counts) == 1) < _LEAST_COUNTED_SHARE:
        return np.arange(rows) / rate_hz, math.inf
    period = next((2.0**bits for bits in (8, 16, 32) if np.nanmax(counts) < 2**bits), math.inf)
    # A wrap falls by nearly the whole period, which a row out of order does not.
    wraps = np.nanmin(np.diff(counts)) < -0.9 * period
    return (unwrapped(counts, period) if wraps else counts) / rate_hz, max(period, 2**16) / rate_hz
