"""EMG as the rest of this package takes it."""

import math
from dataclasses import dataclass

from gait_analysis.conventions import Array

# More columns than this are unlikely to be muscles.
MOST_MUSCLES = 256
# From a slowly stored envelope to the fastest amplifiers.
RATE_RANGE_HZ = (20.0, 50000.0)


@dataclass(frozen=True)
class EmgTrial:
    """One evenly sampled stretch without gaps in the EMG.

    Attributes:
        t: Times [s], shape (n,).
        emg: In the file's unit, shape (n, muscles).
        angles: [rad], shape (n, joints), NaN where unknown.
    """

    t: Array
    emg: Array
    angles: Array
    subject: str = ""
    name: str = ""

    @property
    def rate_hz(self) -> float:
        """The mean sampling rate."""
        return float((len(self.t) - 1) / (self.t[-1] - self.t[0]))


@dataclass(frozen=True)
class ChannelQuality:
    """What one person's channel is worth. The figures of the spectrum are NaN unless the EMG is raw.

    Attributes:
        usable: Whether it holds a muscle's activity at all.
        faults: What is wrong with it, in words.
        burst_db: Its envelope's 95th percentile over the 10th, without the hum.
        fast_share: The share of its power that lies above 20 Hz.
        hum_share: The share of that power that is mains hum.
        hum_hz: The frequencies of the hum, if there is enough of it to matter.
        clipped_share: The share of its samples that lie at its extremes.
    """

    muscle: str
    subject: str = ""
    usable: bool = True
    faults: tuple[str, ...] = ()
    burst_db: float = math.nan
    fast_share: float = math.nan
    hum_share: float = math.nan
    hum_hz: tuple[float, ...] = ()
    clipped_share: float = math.nan


@dataclass(frozen=True)
class EmgRecording:
    """Trials with the same muscles and joints, in the order in which they were recorded.

    Attributes:
        raw: Whether the EMG still swings both ways. If not, it came rectified, and usually smoothed.
        timed: False for a table of time-normalised cycles. Each trial is then one cycle, and `t` its share.
        quality: Of each person's channels, with those that were left out for it.
    """

    muscles: tuple[str, ...]
    joints: tuple[str, ...]
    trials: tuple[EmgTrial, ...]
    raw: bool
    timed: bool = True
    warnings: tuple[str, ...] = ()
    quality: tuple[ChannelQuality, ...] = ()

    @property
    def subjects(self) -> tuple[str, ...]:
        """Each subject once, in the order of the trials; "" stands for an unnamed one."""
        return tuple(dict.fromkeys(trial.subject for trial in self.trials))
