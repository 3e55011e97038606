"""A process that runs one function call at a time, and ends when its parent does.

`multiprocessing` would import the parent's main module again, which under Streamlit is a page.
"""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

from dispatch_core._errors import DispatchError

Value = TypeVar("Value")

_ATTEMPTS = 3
# Each worker has one core to itself, so NumPy's own threads would only get in the way.
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class Worker:
    """It starts at the first call, and again if it is lost. A `meek` one yields the processor to all other work."""

    def __init__(self, meek: bool = False) -> None:
        self._command = [sys.executable, "-P", "-c", f"from {__name__} import serve; serve({meek})"]
        self.process: subprocess.Popen[bytes] | None = None
        self._closed = False

    def call(self, function: Callable[..., Value], *arguments: Any) -> Value:
        """`function(*arguments)`, in the process. One thread at a time may call."""
        for _ in range(_ATTEMPTS):
            if self._closed:
                break
            # In a session of its own it is spared Ctrl-C, which its parent handles.
            pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "start_new_session": True}
            process = self.process = self.process or subprocess.Popen(
                self._command, env=os.environ | _ONE_THREAD, **pipes
            )
            assert process.stdin and process.stdout
            try:
                process.stdin.write(pickle.dumps((function, arguments)))
                process.stdin.flush()
                value, error = pickle.load(process.stdout)
            except (OSError, EOFError, ValueError, pickle.UnpicklingError):
                self._end()
                continue
            if error:
                raise error
            return value
        raise DispatchError("A worker keeps stopping, most likely for lack of memory. Use fewer workers or steps.")

    def close(self) -> None:
        """End the process, even in the middle of a call."""
        self._closed = True
        self._end()

    def _end(self) -> None:
        process, self.process = self.process, None
        if process:
            with suppress(OSError), process:
                process.kill()


def serve(meek: bool) -> None:
    """The process's side: answer calls until the pipe closes."""
    if meek and hasattr(os, "nice"):
        os.nice(19)
    with suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            function, arguments = pickle.load(sys.stdin.buffer)
            answer: tuple[Any, Exception | None]
            try:
                answer = function(*arguments), None
            except Exception as error:
                answer = None, error
            sys.stdout.buffer.write(pickle.dumps(answer))
            sys.stdout.buffer.flush()
    os._exit(0)
