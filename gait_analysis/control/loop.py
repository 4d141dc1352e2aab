"""The control loop on a device's own computer, without ROS."""

import logging
import threading
import time
from collections.abc import Callable

from gait_analysis.control.commands import Commands
from gait_analysis.control.readings import TICK_S, Readings
from gait_analysis.control.runner import Runner

_log = logging.getLogger(__name__)


def run_loop(runner: Runner, read: Callable[[], Readings | None], send: Callable[[Commands], None]) -> None:
    """Run a controller at 200 Hz until `read` returns None, or until Ctrl-C. The last command is the safe state.

    A watchdog sends the safe state from another thread while `read` hangs, and it is also sent for readings whose time
    stands still. When the controller fails, the reason is logged and the loop goes on in the safe state.

    Args:
        runner: Its `stop` and `resume` may be called from `read`, as for a button.
        read: Gives the sensors' present values.
        send: Hands each motor its torque [N·m] or `Impedance`.

    Raises:
        BadInput: The controller failed at the very start, such as for want of a sensor.
    """
    supervisor, lock, ended = runner.supervisor, threading.Lock(), threading.Event()
    due = fresh_at = time.monotonic()

    def watch() -> None:
        while not ended.wait(supervisor.timeout_s / 4):
            with lock:
                if time.monotonic() > fresh_at + supervisor.timeout_s:
                    send(supervisor.hold())

    watchdog = threading.Thread(target=watch, daemon=True)
    watchdog.start()
    last_t = said = None
    try:
        while (readings := read()) is not None:
            if readings.t != last_t:
                with lock:
                    send(runner.step(readings))
                    last_t, fresh_at = readings.t, time.monotonic()
            if runner.failure is not said and (said := runner.failure):
                if runner.never_worked:
                    raise said
                _log.error("the motors are in their safe state: %s", said)
            # After a stall the loop goes on from now, and does not rush through the ticks that it missed.
            due = max(due + TICK_S, time.monotonic())
            time.sleep(max(due - time.monotonic(), 0))
    finally:
        ended.set()
        watchdog.join()
        send(supervisor.hold())
