"""Runs a user's controller file, and turns whatever goes wrong in it into an error that names the line."""

import ast
import contextlib
import sys
import threading
import time
import traceback
import types
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, wait
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar, cast

from gait_analysis.control.deadline import abandon
from gait_analysis.errors import BadInput
from gait_analysis.recording.files.text import decoded_name

Result = TypeVar("Result")
Call = Callable[..., Any]

TIME_LIMIT_S = 60.0
"""For one call of the user's code. It is long, because a first call may compile the estimators or load a network."""
_LOOK_EVERY_S = 0.1
_MODULE = "gait_controller"


@dataclass(frozen=True)
class ControllerFile:
    """A Python file with a class `Controller`. It travels as its text, so that a worker needs no shared disk.

    Attributes:
        name: The file's name, for messages.
        source: Its content.
        folder: Where it lies. The modules there can be imported.
    """

    name: str
    source: bytes
    folder: Path

    @classmethod
    def read(cls, path: Path) -> "ControllerFile":
        """The file at `path`. Raises `BadInput` if there is none."""
        if not path.is_file():
            raise BadInput(f"there is no controller at {path}")
        return cls(decoded_name(path.name), path.read_bytes(), path.resolve().parent)

    def device_source(self, device: object) -> str:
        """What `read_device` takes for the file's `DEVICE`, which may name a file beside it; empty for None."""
        if not isinstance(device, str | Path | None):
            raise BadInput(f"{self.name}: DEVICE must name a device file or a shipped device")
        return str(self.folder / device if (self.folder / device).is_file() else device) if device else ""

    def written_device(self) -> str:
        """`device_source` without running the file. Raises `BadInput` unless its `DEVICE` is plain text, or absent."""
        try:
            tree = ast.parse(self.source, self.name)
        except (SyntaxError, ValueError) as error:
            raise self.blame(error) from None
        for line in reversed(tree.body):
            if any(isinstance(node, ast.Name) and node.id == "DEVICE" for node in _targets(line)):
                if isinstance(value := getattr(line, "value", None), ast.Constant):
                    return self.device_source(value.value)
                raise BadInput(f"{self.name} computes its DEVICE, so give the device as an argument too")
        return ""

    def load(self) -> types.ModuleType:
        """Load the file for the rest of this process. Raises `BadInput` if that fails, or if it has no `Controller`."""
        if str(self.folder) not in sys.path:
            sys.path.append(str(self.folder))
        return self._load()

    def run(self, work: Callable[[types.ModuleType, Call], Result], time_limit_s: float = TIME_LIMIT_S) -> Result:
        """Load the file afresh, and return `work(module, call)`.

        `work` enters the user's code through `call(function, *arguments)`. It runs in a thread of its own, which the
        calling thread watches, so that a call that hangs can be given up and Ctrl-C is heard.

        Raises:
            BadInput: The file has no `Controller`; or a call raised, exited or took longer than `time_limit_s`.
        """
        outcome: Future[Result] = Future()
        deadline: float | None = None
        given_up = False

        def call(function: Call, /, *arguments: object, **keywords: object) -> object:
            nonlocal deadline
            if given_up:
                raise SystemExit
            deadline = time.monotonic() + time_limit_s
            try:
                return function(*arguments, **keywords)
            except BadInput:
                raise
            except BaseException as error:
                raise self.blame(error) from None
            finally:
                deadline = None

        def go() -> None:
            try:
                outcome.set_result(work(cast(types.ModuleType, call(self._load)), call))
            except BaseException as error:
                outcome.set_exception(error)

        thread = threading.Thread(target=go, daemon=True)
        with self._modules_beside():
            thread.start()
            while not wait([outcome], _LOOK_EVERY_S).done:
                if (due := deadline) is not None and time.monotonic() > due:
                    where = self._place(reversed(list(traceback.walk_stack(sys._current_frames()[thread.ident or 0]))))
                    given_up = True
                    abandon(thread)
                    raise BadInput(f"{where}: no answer within the time limit of {time_limit_s:g} s")
        return outcome.result()

    def blame(self, error: BaseException) -> BadInput:
        """The `error` that the user's code raised, with the file and line that it came from."""
        where = self._place(traceback.walk_tb(error.__traceback__))
        if isinstance(error, SystemExit):
            return BadInput(f"{where}: it called exit({'' if error.code is None else repr(error.code)})")
        return BadInput(f"{where}: {type(error).__name__}: {error}")

    def _place(self, stack: Iterable[tuple[types.FrameType, int]]) -> str:
        """The innermost line of the `stack` that is in this file or in one beside it."""
        place = self.name
        for frame, line in stack:
            file = frame.f_code.co_filename
            if file == self.name or Path(file).parent == self.folder:
                place = f"{Path(file).name}, line {line}"
        return place

    def _load(self) -> types.ModuleType:
        module = sys.modules[_MODULE] = types.ModuleType(_MODULE)
        module.__file__ = str(self.folder / self.name)
        try:
            exec(compile(self.source, self.name, "exec"), module.__dict__)
        except (Exception, SystemExit) as error:
            raise self.blame(error) from None
        if not callable(getattr(module, "Controller", None)):
            raise BadInput(f"{self.name} defines no class Controller")
        return module

    @contextlib.contextmanager
    def _modules_beside(self) -> Iterator[None]:
        """Let the file import from its folder. Those modules are forgotten afterwards, so each run starts afresh."""
        before = set(sys.modules)
        # Last on the path, so that a user's random.py cannot stand in for the one that our libraries import.
        sys.path.append(str(self.folder))
        try:
            yield
        finally:
            sys.path.remove(str(self.folder))
            for name in set(sys.modules) - before:
                top, file = name.partition(".")[0], Path(getattr(sys.modules[name], "__file__", None) or "")
                if top not in before and (file == self.folder / f"{top}.py" or self.folder / top in file.parents):
                    del sys.modules[name]


def _targets(line: ast.stmt) -> Iterator[ast.AST]:
    """The names that a statement assigns to."""
    return (node for node in ast.walk(line) if isinstance(getattr(node, "ctx", None), ast.Store))
