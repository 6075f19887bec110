"""Carries progress, warnings, exceptions and Ctrl-C across a C call."""

from __future__ import annotations

import inspect
import signal
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from ._bar import Bar
from ._header import callback_type

Progress = Callable[[str, int, int], None]

_LOG_WARNING = 1


def _callers_level() -> int:
    """The `stacklevel` that blames the first caller outside this package."""
    level, frame = 0, inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").split(".")[0] in ("subspace", "contextlib"):
        level, frame = level + 1, frame.f_back
    return level


class Watcher:
    """Makes C callbacks, and holds what they saw until the call returns."""

    def __init__(self, progress: Progress | bool | None) -> None:
        self._raised: list[BaseException] = []
        self._logged: list[str] = []
        self.show(progress)
        self.progress_callback = self.callback("progress", self._report)
        self.log_callback = self.callback("log", self._log)

    def show(self, progress: Progress | bool | None) -> None:
        if progress and not (progress is True or callable(progress)):
            raise TypeError("progress must be True, False or a function of stage, done and total")
        self._progress = Bar() if progress is True else progress

    def callback(self, name: str, body: Callable[..., None]) -> Any:
        """A subspace_NAME_callback without its `user`. An exception ends the C call."""

        def guarded(_: int, *values: Any) -> int:
            try:
                body(*values)
            except BaseException as error:
                self._raised.append(error)
                return 1
            # Only progress may answer Ctrl-C, since it alone leaves a run that can be resumed.
            return int(name == "progress" and bool(self._raised))

        return callback_type(name)(guarded)

    def _report(self, stage: bytes, done: int, total: int) -> None:
        if self._progress:
            self._progress(stage.decode(), done, total)

    def _log(self, level: int, message: bytes) -> None:
        if level == _LOG_WARNING:
            self._logged.append(message.decode(errors="replace"))

    @contextmanager
    def watching(self) -> Iterator[None]:
        # Python would raise Ctrl-C as it enters a callback, where nothing can catch it.
        main = threading.current_thread() is threading.main_thread()
        defers = main and signal.getsignal(signal.SIGINT) is signal.default_int_handler
        if defers:
            signal.signal(signal.SIGINT, lambda *_: self._raised.append(KeyboardInterrupt()))
        try:
            yield
        finally:
            if defers:
                signal.signal(signal.SIGINT, signal.default_int_handler)
            raised = self._raised[:1]
            del self._raised[:]
            if raised:
                del self._logged[:]
            self.pass_warnings_on()
            if raised:
                raise raised[0] from None

    def pass_warnings_on(self) -> None:
        if isinstance(self._progress, Bar):
            self._progress.clear()
        logged, self._logged = self._logged, []
        for message in logged:
            warnings.warn(message, stacklevel=_callers_level())
