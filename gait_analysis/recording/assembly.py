"""Joins one sensor's channels into samples on one clock, in SI units."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gait_analysis.conventions import Array
from gait_analysis.errors import BadInput
from gait_analysis.recording import inference
from gait_analysis.recording.channel import (
    ACCELERATION,
    GRAVITY_ONLY,
    GYROSCOPE,
    LINEAR,
    MAGNETOMETER,
    Channel,
    Log,
    Samples,
)
from gait_analysis.recording.clock import in_order, without_idle
from gait_analysis.recording.options import Options
from gait_analysis.recording.types import ImuSeries
from gait_analysis.recording.units import given_scale, scale, unit_named

_LONGEST_BRIDGE_S = 0.25  # A sensor on its own clock is not interpolated across a longer gap.
_EARTH_FIELD_UT = 50.0  # A field in arbitrary units is scaled to this usual size.
# The `Channel.rank` from which on readings are uncalibrated.
_UNCALIBRATED = 2
# A second sensor sets the times only if it is this many times as fast as the first.
_MUCH_FASTER = 1.5
_ROWS_INSPECTED = 10_000


class Assembly:
    """Builds the `series` of one placement. `counter_period_s` is that of its samples."""

    def __init__(self, placement: str, channels: Sequence[Channel], options: Options, log: Log) -> None:
        self._placement, self._channels, self._options, self._log = placement, channels, options, log
        acceleration = self._acceleration()
        t, force, rates = self._with_gyroscope(acceleration)
        self.series = ImuSeries(t, force, rates, self._magnetic_field(t))
        self.counter_period_s = acceleration.counter_period_s

    def _warn(self, *texts: str) -> None:
        self._log.warnings += [f"{self._placement}: {text}" for text in texts]

    def _of_kind(self, *kinds: str) -> list[Channel]:
        return sorted((channel for channel in self._channels if channel.kind in kinds), key=lambda one: one.rank)

    def _best(self, channels: Sequence[Channel]) -> Channel | None:
        if len(channels) > 1 and channels[0].rank == channels[1].rank:
            raise BadInput(
                f"{channels[0]} and {channels[1]} could both be the {channels[0].kind} of {self._placement}; "
                "choose with --columns or --sensor"
            )
        return channels[0] if channels else None

    def _acceleration(self) -> Samples:
        """The best channel that includes gravity, by itself or with a channel of gravity added."""
        candidates, refusals = self._of_kind(ACCELERATION, LINEAR), []
        for rank in sorted({channel.rank for channel in candidates}):
            loaded = {one: in_order(str(one), one.load()) for one in candidates if one.rank == rank}
            awake = {one: without_idle(samples) for one, (samples, _) in loaded.items()}
            units = {one: self._gravity_unit(one, samples) for one, (samples, _) in awake.items()}
            if channel := self._best([one for one in loaded if units[one][0]]):
                samples, repairs = awake[channel]
                self._warn(*loaded[channel][1], *repairs)
                return self._scaled(channel, samples, *units[channel])
            if (gravity := self._best(self._of_kind(GRAVITY_ONLY))) and (channel := self._best(list(loaded))):
                self._warn(*loaded[channel][1])
                return self._with_gravity(channel, loaded[channel][0], gravity)
            refusals += [reason for _, reason in units.values()]
        raise BadInput(refusals[0])

    def _gravity_unit(self, channel: Channel, samples: Samples) -> tuple[float, str]:
        """The size of the unit, and how it is known; or 0, and why the channel cannot include gravity."""
        steady, share = inference.steady_part(samples.t, samples.values)
        evident = inference.acceleration_unit(steady, share)
        size, how = self._declared(channel, self._options.acc_unit)
        if channel.kind == LINEAR and channel.usual_unit and not size:
            size, how = scale(LINEAR, channel.usual_unit), f"in {channel.usual_unit} as usual for the format"
        if size and inference.is_gravity(steady * abs(size)):
            return size, how
        if not size and evident:
            return scale(ACCELERATION, evident), self._from_data(channel, evident)
        found = f"{channel}: read {how}, the" if size else f"{channel}: the"
        found += f" acceleration averages {steady * abs(size or 1):.3g}{' m/s²' if size else ''} over a second"
        if share < inference.LEAST_GRAVITY_SHARE or channel.kind == LINEAR:
            fix = "Give the folder that also holds gravity or total acceleration"
            fix += "" if size else ", or --acc-unit if it is in g"
            return 0, f"{found}, so gravity is missing. {fix}"
        return 0, f"{found}, which is not gravity. Give its unit with --acc-unit{f' ({evident} fits)' * bool(evident)}"

    def _with_gravity(self, channel: Channel, linear: Samples, gravity_channel: Channel) -> Samples:
        gravity, _ = in_order(str(gravity_channel), gravity_channel.load())
        size, how = self._gravity_unit(gravity_channel, gravity)
        if not size:
            raise BadInput(how)
        own = self._declared(channel, self._options.acc_unit)
        linear = self._scaled(channel, linear, *(own if own[0] else (size, "in the unit of gravity")))
        t, values, added = self._together(linear, self._scaled(gravity_channel, gravity, size, how), gravity_channel)
        return replace(linear, t=t, values=values + added)

    def _with_gyroscope(self, acceleration: Samples) -> tuple[Array, Array, Array | None]:
        channel = self._best(self._of_kind(GYROSCOPE))
        raw = channel.load() if channel else None
        if channel and raw and not _is_blank(raw.values):
            samples, repairs = in_order(str(channel), raw)
            self._warn(*repairs)
            if _take_turns(acceleration, samples):
                samples, _ = without_idle(samples)
            t, force, rates = self._together(acceleration, samples, channel)
            size, how = self._gyroscope_unit(channel, *inference.gyroscope_unit(t, force, rates))
            return t, force, self._scaled(channel, Samples(t, rates), size, how).values
        if channel:
            self._warn(f"the angular velocity in {channel} is all zero, empty or NaN, and was left out")
        return acceleration.t, acceleration.values, None

    def _gyroscope_unit(self, channel: Channel, evident: str, peak: float) -> tuple[float, str]:
        size, how = self._declared(channel, self._options.gyro_unit)
        if size and peak * abs(size) > 2 * inference.FASTEST_LIMB_RAD_S:
            raise BadInput(
                f"{channel}: read {how}, the angular velocity reaches {peak * abs(size):.0f} rad/s, beyond any limb. "
                f"Give its unit with --gyro-unit{f' ({evident} fits)' * bool(evident)}"
            )
        if size:
            return size, how
        if channel.usual_unit == "rad/s" and evident == "deg/s" and peak < inference.BRISK_RAD_S:
            self._warn("the angular velocity is read in rad/s, as usual; but deg/s fits better, see --gyro-unit")
            evident = ""
        if channel.usual_unit and (peak < inference.STILL or (not evident and peak <= inference.FASTEST_LIMB_RAD_S)):
            evident = channel.usual_unit
        if evident:
            return scale(GYROSCOPE, evident), self._from_data(channel, evident)
        raise BadInput(
            f"{channel}: the angular velocity reaches {peak:.3g}, and neither header nor data show whether in rad/s, "
            "deg/s or counts. Give --gyro-unit"
        )

    def _magnetic_field(self, t: Array) -> Array | None:
        """The analysis can do without it, so a faulty magnetometer is left out rather than refused."""
        try:
            channel = self._best([one for one in self._of_kind(MAGNETOMETER) if one.rank < _UNCALIBRATED])
            if channel is None or _is_blank((raw := channel.load()).values):
                return None
            samples, _ = without_idle(in_order(str(channel), raw)[0])
        except BadInput as error:
            self._warn(f"the magnetometer was left out: {error}")
            return None
        evident, typical = inference.magnetic_unit(samples.values)
        if not typical or min(t[-1], samples.t[-1]) - max(t[0], samples.t[0]) < (t[-1] - t[0]) / 2:
            self._warn(f"the magnetometer was left out: {channel} covers less than half of the recording")
            return None
        size, how = self._declared(channel, None)
        if not size and evident:
            size, how = scale(MAGNETOMETER, evident), f"in {evident} by the data"
        elif not size:
            size, how = _EARTH_FIELD_UT / typical, f"in arbitrary units, scaled to {_EARTH_FIELD_UT:g} µT"
        return _at(t, self._scaled(channel, samples, size, how))

    def _declared(self, channel: Channel, given: str | float | None) -> tuple[float, str]:
        if given is not None:
            name = given if unit_named(channel.kind, str(given)) else f"units of {given}"
            return given_scale(channel.kind, given), f"in {name} as given"
        unit = unit_named(channel.kind, channel.unit)
        return (scale(channel.kind, unit), f"in {unit} by the header") if unit else (0, "")

    def _from_data(self, channel: Channel, unit: str) -> str:
        if channel.usual_unit == unit:
            return f"in {unit} as usual for the format"
        if channel.usual_unit:
            flag = "--gyro-unit" if channel.kind == GYROSCOPE else "--acc-unit"
            self._warn(f"the {channel.kind} was read in {unit}, as {channel.usual_unit} does not fit; see {flag}")
        return f"in {unit} by the data"

    def _scaled(self, channel: Channel, samples: Samples, size: float, how: str) -> Samples:
        how += ", sign reversed to read +g upward" if channel.sign < 0 else ""
        self._log.note(channel.source, f"{channel.kind}{f' from {channel.columns},' * bool(channel.columns)} {how}")
        if size * channel.sign != 1:
            np.multiply(samples.values, size * channel.sign, out=samples.values)
        return samples

    def _together(self, first: Samples, second: Samples, channel: Channel) -> tuple[Array, Array, Array]:
        """Both at the times of the first, or of a much faster second, wherever both were measured."""
        if first.t is second.t or np.array_equal(first.t, second.t):
            return first.t, first.values, second.values
        faster = _MUCH_FASTER * inference.typical_step(second.t) < inference.typical_step(first.t)
        base, other = (second, first) if faster else (first, second)
        after = np.searchsorted(other.t, base.t).clip(1, len(other.t) - 1)
        before, next_t = other.t[after - 1], other.t[after]
        bridged = (next_t - before <= max(_LONGEST_BRIDGE_S, 2 * inference.typical_step(other.t))) | (next_t == base.t)
        t = base.t[bridged & (before <= base.t) & (base.t <= next_t)]
        if len(t) < max(2, len(base.t) / 2):
            raise BadInput(
                f"{channel} runs from {second.t[0]:.2f} to {second.t[-1]:.2f} s and the acceleration from "
                f"{first.t[0]:.2f} to {first.t[-1]:.2f} s: they share less than half of their time"
            )
        if len(base.t) - len(t) > 1 / inference.typical_step(base.t):
            self._warn(f"left out {len(base.t) - len(t)} samples for which acceleration or {channel.kind} is missing")
        return t, _at(t, first), _at(t, second)


def _take_turns(acceleration: Samples, gyroscope: Samples) -> bool:
    """Whether the gyroscope is zero in the rows that have an acceleration, and so reported only in the others."""
    if len(acceleration.t) == len(gyroscope.t):
        return False
    shared = np.isin(gyroscope.t[:_ROWS_INSPECTED], acceleration.t[:_ROWS_INSPECTED])
    reads = gyroscope.values[:_ROWS_INSPECTED].any(axis=1)
    return bool(shared.any() and reads.any() and not (shared & reads).any())


def _is_blank(values: Array) -> bool:
    return not any(np.nan_to_num(values[start : start + 100_000]).any() for start in range(0, len(values), 100_000))


def _at(t: Array, samples: Samples) -> Array:
    if t is samples.t:
        return samples.values
    values = np.empty((len(t), 3), samples.values.dtype)
    for axis in range(3):
        values[:, axis] = np.interp(t, samples.t, samples.values[:, axis])
    return values
