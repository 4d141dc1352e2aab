"""What can be wrong with a sensor: each fault's name, its explanation, and what follows from it."""

from enum import IntEnum


class Fault(IntEnum):
    """One bit each, so that compiled code can report several in an integer. The likeliest root cause comes first."""

    NO_STAMPS = 1
    NO_ACCELERATION = 2
    FROZEN = 4
    FROZEN_ACCELEROMETER = 8
    SILENT_GYROSCOPE = 16
    NO_GRAVITY = 32
    ACCELERATION_SCALE = 64
    GYROSCOPE_SCALE = 128
    FELL_OFF = 256
    DUPLICATE = 512
    CLOCK_OFFSET = 1024
    VERY_LOW_RATE = 2048
    GYROSCOPE_MISMATCH = 4096
    LOW_RATE = 8192
    NO_READINGS = 16384


# With these the samples still give steps and modes, but no device should follow them.
TOLERATED = Fault.GYROSCOPE_MISMATCH | Fault.LOW_RATE

# The name under which each is counted, and the sentence for a person.
_TEXTS = {
    Fault.NO_STAMPS: ("no stamps", "the time stamps are zero or do not advance; stamp the samples on arrival"),
    Fault.NO_ACCELERATION: ("no acceleration", "the acceleration is zero or not reported"),
    Fault.FROZEN: ("frozen", "the sensor is frozen: it repeats one reading"),
    Fault.FROZEN_ACCELEROMETER: ("frozen accelerometer", "the accelerometer is frozen while the gyroscope turns"),
    Fault.SILENT_GYROSCOPE: (
        "silent gyroscope",
        "the gyroscope is frozen or reads almost zero while the sensor moves; check it and its unit (--gyro-unit)",
    ),
    Fault.NO_GRAVITY: (
        "no gravity",
        "gravity is missing from the acceleration; it must be in m/s², as the sensor's raw output",
    ),
    Fault.ACCELERATION_SCALE: (
        "acceleration scale",
        "gravity does not read 9.8: the acceleration must be in m/s²; check its unit or range (--acc-unit)",
    ),
    Fault.GYROSCOPE_SCALE: (
        "gyroscope scale",
        "the gyroscope turns far more than gravity does: it must be in rad/s; "
        "check its unit or range (--gyro-unit) and the sampling rate (--rate)",
    ),
    Fault.FELL_OFF: (
        "fell off",
        "the sensor lies still as if it fell off, is not worn, or is on another clock than the legs",
    ),
    Fault.DUPLICATE: ("duplicate", "its samples are identical to another placement's: the same sensor is given twice"),
    Fault.CLOCK_OFFSET: (
        "clock offset",
        "its stamps are ahead of the other sensors' or behind them: its clock is off, or a link is slow; "
        "synchronise the clocks, or set stamps to arrival (or to header, if the clocks are right)",
    ),
    Fault.VERY_LOW_RATE: ("very low rate", "the sampling rate is under 15 Hz, too low for gait"),
    Fault.GYROSCOPE_MISMATCH: (
        "gyroscope mismatch",
        "the gyroscope does not explain how gravity turns, so strides have no length; check the sampling rate "
        "(--rate), the units and ranges (--gyro-unit, --acc-unit), and that both instruments have "
        "the same axes and signs",
    ),
    Fault.LOW_RATE: ("low rate", "the sampling rate is under 35 Hz, too low to time a device; send 50 Hz or more"),
    Fault.NO_READINGS: ("no readings", "the sensor sends only readings or stamps that are not finite, or out of order"),
}


def faults_in(bits: int) -> list[Fault]:
    """The faults whose bits are set, the likeliest root cause first."""
    return [fault for fault in Fault if bits & fault]


def name_of(fault: Fault) -> str:
    """The key under which `GaitTracker.faults` counts it."""
    return _TEXTS[fault][0]


def explain(fault: Fault) -> str:
    """The likely cause, and what to do about it."""
    return _TEXTS[fault][1]
