"""Finds a table's times: a column of numbers or of written times, or a counter and a rate."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import numpy as np

from gait_analysis.conventions import Array
from gait_analysis.errors import BadInput
from gait_analysis.recording import inference
from gait_analysis.recording.clock import unwrapped
from gait_analysis.recording.files.arrays import ArrayTable
from gait_analysis.recording.files.cells import is_number, to_number
from gait_analysis.recording.files.table import Table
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
_NANOSECOND_WORDS = {"nanosec", "nanosecs", "nsec", "nsecs"}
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
    """

    stamps: tuple[Column, ...] = ()
    written: tuple[Column, ...] = ()
    counter: tuple[Column, ...] = ()
    sizes_s: tuple[float, ...] = ()
    rate_hz: float = 0.0


def find_clock(table: Table, columns: Sequence[Column], triple: Triple, use_times: bool) -> Clock:
    """The user's choice; else the column named like the channel; else a sensor's stamp; else the finest."""
    counters = [one for one in columns if one.name and _COUNTERS.fullmatch(" ".join(words(one.name)))]
    # The packet numbers of x-io count packets of every kind, so their gaps are no lost samples.
    counter = tuple(one for one in counters if one.title != "Packet number" and _distinct(table, one, is_number) > 1)[
        :1
    ]
    times = [one for one in columns if _is_time(one) and (one.assigned or _distinct(table, one, _is_time_value))]
    times = [one for one in times if one.assigned or one.name not in _AMBIGUOUS or _runs_one_way(table, one)]
    if all(one.name in _AMBIGUOUS and not one.assigned for one in times):
        times += [one for one in columns if one not in times and _distinct(table, one, is_stamp)]
    times = times or [one for one in columns if _is_time_index(table, one)]
    if use_times and not any(one.assigned for one in times) and (parts := _in_parts(table, columns)):
        return parts
    # Milliseconds after a time of day complete it.
    rests = {whole: rest for whole, rest in pairwise(columns) if whole in times and _completes(table, whole, rest)}
    times = [one for one in times if one.assigned or one not in rests.values()]
    if not use_times or not times:
        return Clock(counter=counter, rate_hz=sum(table.layout.rates_hz[triple.columns[0].index :][:1]))

    def preference(column: Column) -> tuple[float, ...]:
        said, first = meaning(column.name), triple.columns[0].index
        repeated = table.names.count(table.names[column.index]) > 1
        return (
            column.assigned,
            len(set(said.rest) & set(triple.rest)) + (said.kind == triple.kind) - (said.kind not in ("", triple.kind)),
            column.index if repeated and column.index < first else -1,
            column.assigned or ({"header", "stamp"} <= set(said.rest) and _distinct(table, column, is_number) > 0),
            column.name == "seconds_elapsed",
            column.name not in _AMBIGUOUS or bool(column.unit),
            _runs_one_way(table, column),
            _distinct(table, column, _is_time_value) > 0.9 * len(table.layout.sample),
            _distinct(table, column, is_number) > 1,
            -said.rank,
        )

    best = max(times, key=preference)
    if _distinct(table, best, is_stamp):
        first_cell = table.layout.sample[0][best.index]
        dates = [one for one in columns if words(one.name) in (("date",), ("datum",), ("fecha",)) and one != best]
        written = (*dates[: not re.search(r"\d[ T_]\d", first_cell)], best)
        return Clock((rests[best],), written, sizes_s=(1e-3,)) if best in rests else Clock(written=written)
    return Clock(stamps=(best,))


def _numbers(table: Table, column: Column) -> Array:
    """The numbers that a column starts with."""
    cells = (row[column.index] for row in table.layout.sample)
    return np.array([to_number(cell, table.layout.decimals[column.index]) for cell in cells if is_number(cell)])


def _runs_one_way(table: Table, column: Column) -> bool:
    """Whether a column starts as a clock does. A measurement falls about as often as it rises."""
    steps = np.diff(_numbers(table, column))
    return bool(4 * min((steps > 0).sum(), (steps < 0).sum()) <= np.count_nonzero(steps))


def _is_time_index(table: Table, column: Column) -> bool:
    """Whether a column is a data frame's index that holds times. Small whole numbers may be the numbers of rows."""
    title = " ".join(words(table.names[column.index]))
    if title not in _INDEX_NAMES or column.assigned or not any(table.names):
        return False
    if column.index and not (isinstance(table, ArrayTable) and table.names.count("") == 1):
        return False
    values = _numbers(table, column)
    rises = len(values) > 2 and values[-1] > values[0] and _runs_one_way(table, column)
    return rises and bool((values % 1).any() or values[0] > _UNIX_TIME_S[0])


def _is_milliseconds(table: Table, column: Column) -> bool:
    """Whether a column holds the milliseconds within a second."""
    named = re.fullmatch(_PARTS[-1][0], " ".join(words(column.title)))
    return bool(named) and 0 < _numbers(table, column).max(initial=0) < 1000


def _completes(table: Table, whole: Column, rest: Column) -> bool:
    """Whether a column holds times of day in whole seconds, and the next their milliseconds."""
    cells = (row[whole.index] for row in table.layout.sample)
    return all(re.search(r"(^|[ T])\d+:\d\d:\d\d$", cell) for cell in cells) and _is_milliseconds(table, rest)


def _in_parts(table: Table, columns: Sequence[Column]) -> Clock | None:
    """A time that is spread over columns: a ROS stamp, or hours, minutes, seconds and milliseconds."""
    if pair := _seconds_and_nanoseconds(table, columns):
        return Clock(pair, sizes_s=(1.0, 1e-9))
    titles = [" ".join(words(column.title)) for column in columns]
    for first, count in ((0, 4), (0, 3), (2, 2)):
        patterns, sizes = zip(*_PARTS[first : first + count], strict=True)
        for start in range(len(columns) - count + 1):
            run = tuple(columns[start : start + count])
            if all(map(re.fullmatch, patterns, titles[start:])) and (
                count == 3 or (_is_milliseconds(table, run[-1]) and not (_numbers(table, run[-2]) % 1).any())
            ):
                return Clock(run, sizes_s=sizes)
    return None


def _seconds_and_nanoseconds(table: Table, columns: Sequence[Column]) -> tuple[Column, ...]:
    """The two parts of a ROS stamp."""
    for whole, part in pairwise(columns):
        named = {"sec", "secs"} & set(words(whole.title)) and _NANOSECOND_WORDS & set(words(part.title))
        if named and _distinct(table, part, is_number):
            return whole, part
    return ()


@lru_cache(maxsize=8192)
def _is_time(column: Column) -> bool:
    own = words(column.name)
    if column.assigned:
        return own[-1] == "t"
    if own == ("x",):
        # Delsys names the time after the axis of its plots.
        return bool(unit_named(TIME, column.unit))
    if _NOT_THE_CLOCK & set(own) or meaning(column.name).axis:
        return False
    if (column.unit and _OTHER_UNIT.fullmatch(column.unit)) or (
        own[:1] == ("t",) and own[1:] in (("c",), ("deg", "c"))
    ):
        return False
    return any(map(_TIME_WORD.fullmatch, own)) or (len(column.name) > 1 and bool(unit_named(TIME, column.name)))


def _is_time_value(cell: str) -> bool:
    return is_number(cell) or is_stamp(cell)


def _distinct(table: Table, column: Column, counts: Callable[[str], bool]) -> int:
    """How many different values a column starts with. One that stays at 0 was not recorded, and has none."""
    cells = {row[column.index] for row in table.layout.sample}
    return sum(counts(cell) for cell in cells) if any(cell.strip("0.,") for cell in cells) else 0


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
        if abs(step - 1) < 0.05 and not np.nansum(first % 1) and np.nanmedian(first) < 1e12:
            raise BadInput(
                f"{source}: {column.title} rises by 1 each row, which could be milliseconds or a count of samples. "
                "Give --time-unit or --rate"
            )
        if is_unix and step < 1 / inference.PLAUSIBLE_RATE_HZ[0]:
            unit = "s"
        if not unit and step:
            raise BadInput(
                f"{source}: {column.title} rises by {step:.3g} each row, which is no usual rate in s, ms, us or ns. "
                "Give --time-unit or --rate"
            )
        size, how = scale(TIME, unit or "s"), f"in {unit or 's'} by the data"
    if size < 1 and 2**31 < np.nanmax(stamps, initial=0) < 2**32:
        stamps = unwrapped(stamps, 2**32)
    return (stamps if size == 1 else stamps / (1 / size)), how


def _digits_of_dates(stamps: Array) -> Array | None:
    """Unix time from numbers such as 20240131235959.25, or None if they are others."""
    if not (len(stamps) and 1.99e13 < stamps[0] < 2.1e13):
        return None
    day, clock = np.divmod(stamps, 1e6)
    month, date = np.divmod(day % 1e4, 100)
    hours, minutes, seconds = clock // 1e4, clock // 100 % 100, clock % 100
    # A device's nanoseconds may be as large, but do not keep to the calendar.
    if not ((month >= 1) & (month <= 12) & (date <= 31) & (hours < 24) & (minutes < 60) & (seconds < 60)).all():
        return None
    months = ((day // 1e4 - 1970) * 12 + month - 1).astype(int).astype("datetime64[M]")
    return (months.astype("datetime64[D]").astype(int) + date - 1) * DAY_S + hours * HOUR_S + minutes * 60 + seconds


def counted_seconds(counts: Array | None, rows: int, rate_hz: float) -> tuple[Array, float]:
    """Times from a counter, or from the rows if it does not count samples; and the time after which it wraps."""
    if counts is None or rows < 2 or np.mean(np.diff(counts) == 1) < _LEAST_COUNTED_SHARE:
        return np.arange(rows) / rate_hz, math.inf
    period = next((2.0**bits for bits in (8, 16, 32) if np.nanmax(counts) < 2**bits), math.inf)
    # A wrap falls by nearly the whole period, which a row out of order does not.
    wraps = np.nanmin(np.diff(counts)) < -0.9 * period
    return (unwrapped(counts, period) if wraps else counts) / rate_hz, max(period, 2**16) / rate_hz
