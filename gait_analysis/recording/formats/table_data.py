"""Reads a table's columns in one pass, when the first of its channels is asked for."""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from gait_analysis.conventions import Array
from gait_analysis.errors import BadInput
from gait_analysis.recording.channel import GrowingArray, Log, Samples
from gait_analysis.recording.clock import unwrapped
from gait_analysis.recording.files.table import Table
from gait_analysis.recording.formats.columns import Column
from gait_analysis.recording.formats.stamps import StampReader
from gait_analysis.recording.formats.timing import Clock, counted_seconds, stamp_seconds, stated_rate
from gait_analysis.recording.options import Options

MOST_SENSORS = 100
Columns = tuple[Column, ...]
# A sampling rate [Hz], and how it is known.
Rate = tuple[float, str]


class TableData:
    """Say with `want` what will be needed, before anything is read.

    `key` is a column that names each row's sensor, in a table that holds several below or between each other.
    `other_rate` may find a rate for a table that has neither times nor a stated rate.
    """

    def __init__(self, table: Table, options: Options, log: Log, key: Column | None = None) -> None:
        self.table, self.options, self.log, self._key = table, options, log, key
        self.other_rate: Callable[[], Rate | None] = lambda: None
        self._numbers: dict[Columns, bool] = {}
        self._written: dict[Columns, StampReader] = {}
        self._covariances: dict[Columns, Columns] = {}
        self._keys: dict[str, int] = {}
        self._times: dict[tuple[Clock, str], tuple[Array, float | None]] = {}

    def want(self, columns: Columns, clock: Clock, covariance: Column | None = None) -> None:
        """Ask for these columns, their clock and a ROS field's first covariance, before the table is read."""
        self._numbers |= {columns: False} | {part: True for part in (clock.stamps, clock.counter) if part}
        if covariance:
            self._covariances[columns] = (covariance,)
            self._numbers[(covariance,)] = False
        if clock.written:
            self._written[clock.written] = StampReader(f"{self.table.name}, column {clock.written[-1].title}")

    def keys(self) -> list[str]:
        """The sensors that the key column names; or one, "", without such a column."""
        if self._key and self._is_label(self._arrays[(self._key,)][:, 0]):
            self._key = None
        return list(self._keys) if self._key else [""]

    def _is_label(self, keys: Array) -> bool:
        """Whether the keys only mark stretches of one sensor's time, as the names of activities do."""
        clocks = [self._arrays[one][:, 0] for one in (*self._written, *filter(self._numbers.get, self._numbers))]
        changes = np.flatnonzero(np.diff(keys))
        runs_on = bool(clocks) and all((t[changes + 1] > t[changes]).all() for t in clocks)
        return runs_on and 0 < 20 * len(changes) < len(keys)

    def values(self, columns: Columns, key: str = "") -> Array:
        """The columns' numbers, in the rows of the sensor `key` if sensors take turns."""
        values = self._arrays[columns]
        return values[self._arrays[(self._key,)][:, 0] == self._keys[key]] if self._key else values

    def samples(self, columns: Columns, clock: Clock, key: str = "") -> Samples:
        """Those numbers with their times [s]."""
        values = self.values(columns, key)
        if (clock, key) not in self._times:
            self._times[clock, key] = self._seconds(clock, key, len(values))
        t, period_s = self._times[clock, key]
        samples = Samples(t, values, period_s)
        if columns in self._covariances:
            samples = samples.reported(self.values(self._covariances[columns], key)[:, 0])
        # Sensors that take turns leave each other's cells empty, and a vendor's slow channels end early: no loss.
        ends_early = self.table.layout.vendor and np.isnan(values[-1, 0])
        is_sparse = ends_early or np.isnan(values[:100]).all(axis=1).mean() > 0.3
        if is_sparse and not (empty := np.isnan(samples.values).all(axis=1)).all():
            return samples.only(np.asarray(~empty))
        return samples

    def _seconds(self, clock: Clock, key: str, rows: int) -> tuple[Array, float | None]:
        name, period_s = self.table.name, None
        if not rows:
            raise BadInput(f"{name} holds no rows of numbers")
        t: Array
        if clock.sizes_s[-1:] == (1e-3,) and ((milliseconds := self.values(clock.stamps, key)[:, -1]) > 1000).any():
            # They run on past the second, and so are a clock of their own.
            t, how = np.divide(milliseconds, 1000), clock.stamps[-1].title
        elif clock.written:
            t, how = self.values(clock.written, key)[:, 0], clock.written[-1].title
            self._written[clock.written].require_times()
            if clock.stamps:
                t, how = t + np.dot(self.values(clock.stamps, key), clock.sizes_s), f"{how} and {clock.stamps[0].title}"
        elif clock.sizes_s:
            t = np.dot(self.values(clock.stamps, key), clock.sizes_s)
            t = unwrapped(t, clock.period_s) if clock.period_s else t
            how = " and ".join(one.title for one in clock.stamps)
            if clock.is_free:
                period_s, how = clock.period_s, f"{how}, in ticks of {1e6 * clock.sizes_s[0]:g} us"
        elif clock.stamps:
            t, how = stamp_seconds(name, clock.stamps[0], self.values(clock.stamps, key)[:, 0], self.options.time_unit)
            how = f"{clock.stamps[0].title}, {how}"
        else:
            rate_hz, how = self._rate(clock)
            counts = self.values(clock.counter, key)[:, 0] if clock.counter else None
            (t, period_s), how = counted_seconds(counts, rows, rate_hz), f"a rate of {rate_hz:g} Hz {how}"
        self.log.note(name, f"times from {how}")
        return t, period_s

    def _rate(self, clock: Clock) -> Rate:
        if self.options.rate_hz:
            return self.options.rate_hz, "as given"
        if rate_hz := clock.rate_hz or stated_rate(self.table):
            return rate_hz, "by the header"
        if rate := self.other_rate():
            return rate
        raise BadInput(
            f"{self.table.name} has no times and states no sampling rate; "
            "give --rate, or a column's name or number as in --columns t=1"
        )

    @cached_property
    def _arrays(self) -> dict[Columns, Array]:
        name = self.table.name
        key = [(self._key,)] if self._key else []
        numbers = sorted({column.index for group in self._numbers for column in group})
        texts = sorted({column.index for group in (*self._written, *key) for column in group})
        rows = {group: GrowingArray(name, len(group), exact) for group, exact in self._numbers.items()}
        rows |= {group: GrowingArray(name, 1, exact=True) for group in (*self._written, *key)}
        for values, cells in self.table.blocks(numbers, texts):
            for group in self._numbers:
                rows[group].extend(values[:, [numbers.index(column.index) for column in group]])
            for group, reader in self._written.items():
                parts = (cells[texts.index(column.index)] for column in group)
                rows[group].extend(reader.read([" ".join(row) for row in zip(*parts, strict=True)]))
            for group in key:
                rows[group].extend(self._key_numbers(cells[texts.index(group[0].index)]))
        return {group: grown.array() for group, grown in rows.items()}

    def _key_numbers(self, cells: Sequence[str]) -> Array:
        numbers = np.array([self._keys.setdefault(cell, len(self._keys)) for cell in cells], float)
        if len(self._keys) > MOST_SENSORS:
            raise BadInput(f"{self.table.name} names more than the limit of {MOST_SENSORS} sensors")
        return numbers
