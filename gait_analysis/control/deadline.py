"""Calls a controller in a thread of its own, so that one which hangs cannot keep the motors from their safe state."""

import ctypes
import threading
from collections.abc import Callable
from queue import Empty, SimpleQueue

from gait_analysis.control.commands import Commands
from gait_analysis.control.readings import Readings

Controller = Callable[[Readings], Commands]


class WithDeadline:
    """A `controller` whose call raises `TimeoutError` after `deadline_s` of real time. It is of no use after that."""

    def __init__(self, controller: Controller, deadline_s: float) -> None:
        self._controller, self._deadline_s = controller, deadline_s
        self._questions: SimpleQueue[Readings | None] = SimpleQueue()
        self._answers: SimpleQueue[Commands | BaseException] = SimpleQueue()
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()

    def __call__(self, readings: Readings) -> Commands:
        self._questions.put(readings)
        try:
            answer = self._answers.get(timeout=self._deadline_s)
        except Empty:
            abandon(self._thread)
            raise TimeoutError(f"no answer within {self._deadline_s:g} s") from None
        if isinstance(answer, BaseException):
            raise answer
        return answer

    def close(self) -> None:
        """Let the thread end."""
        self._questions.put(None)

    def _serve(self) -> None:
        while (readings := self._questions.get()) is not None:
            try:
                self._answers.put(self._controller(readings))
            except BaseException as error:
                self._answers.put(error)


def abandon(thread: threading.Thread) -> None:
    """Raise `SystemExit` in a `thread` that is given up. An endless loop would otherwise keep a core busy for good."""
    ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(thread.ident or 0), ctypes.py_object(SystemExit))
