"""A Python process that calls the functions which it is sent, and ends with its owner."""

from __future__ import annotations

import contextlib
import os
import pickle
import signal
import subprocess
import sys
import sysconfig
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

import cloudpickle
import psutil

from oht_bench.errors import describe

_LIBRARIES = ("OMP", "OPENBLAS", "MKL", "BLIS", "NUMBA", "NUMEXPR")
ENVIRONMENT = {f"{library}_NUM_THREADS": "1" for library in _LIBRARIES} | {
    "VECLIB_MAXIMUM_THREADS": "1",
    "PYTHONFAULTHANDLER": "",
    # glibc would hand every chunk's arrays back to the system, and fault them in again.
    "MALLOC_MMAP_THRESHOLD_": str(32 << 20),
    "MALLOC_TRIM_THRESHOLD_": str(64 << 20),
}
_START = f"import sys; sys.path[:] = sys.argv[2:]; from {__name__} import serve; serve()"
_READY = b"oht-bench is ready\n"  # whatever Python prints as it starts comes before it
_LOOK_SECONDS = 0.25  # between two looks at a process that is followed


class ProcessDiedError(Exception):
    """The process ended before it answered. The message has its signal or exit code."""


class CallError(Exception):
    """The function raised, and the message describes what."""


class Process:
    """A process of its own, on one thread. It holds two file descriptors, and no helper process."""

    def __init__(self) -> None:
        # The standard library comes first, or a user's random.py could take its module's place.
        standard = sysconfig.get_path("stdlib")
        path = sorted(map(str, sys.path), key=lambda each: not _is_standard(each, standard))
        with _blocked_interrupts():
            self._popen = subprocess.Popen(
                [sys.executable, "-P", "-c", _START, str(os.getpid()), *path],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env=os.environ | ENVIRONMENT,
            )
        self._is_ready = False
        self._thread = ThreadPoolExecutor(1)

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        """Call a function there, once the earlier calls are done."""
        return self._thread.submit(self._call, function, arguments)

    def close(self) -> None:
        """End the process at once, with any that it has started."""
        if self._popen.poll() is None:
            with contextlib.suppress(psutil.Error):
                for child in psutil.Process(self._popen.pid).children(recursive=True):
                    child.kill()
        self._popen.kill()
        self._thread.shutdown()
        with contextlib.suppress(OSError), self._popen:  # which closes the pipes
            pass

    def _call(self, function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
        requests, answers = self._popen.stdin, self._popen.stdout
        assert requests and answers
        request = cloudpickle.dumps((function, arguments))
        try:
            self._is_ready = self._is_ready or any(line.endswith(_READY) for line in answers)
            pickle.dump(request, requests)
            requests.flush()
            answer = pickle.load(answers)
        except (OSError, EOFError, pickle.UnpicklingError):
            code = self._popen.wait()
            cause = next((s.name for s in signal.Signals if s == -code), f"exit code {code}")
            raise ProcessDiedError(cause) from None
        if isinstance(answer, str):
            raise CallError(answer)
        return pickle.loads(answer)


def serve() -> None:
    """Answer the owner's requests. An answer is a pickle, or the text of an error."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the owner answers Ctrl-C, and ends us
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # a plugin's prints must not mix with results
    follow(int(sys.argv[1]))
    del sys.argv[1:]
    try:
        answers.write(_READY)
        while True:
            answers.flush()
            pickle.dump(_answer(pickle.load(requests)), answers)
    finally:
        _end()


def _answer(request: bytes) -> bytes | str:
    try:
        function, arguments = pickle.loads(request)
        return bytes(cloudpickle.dumps(function(*arguments)))
    except BaseException as error:
        return describe(error)


before_ending: list[Callable[[], None]] = []
"""What a process does last, when it finds that its owner is gone."""


def follow(process_id: int) -> None:
    """End this process as soon as another has ended, even if that was killed."""

    def wait() -> None:
        with contextlib.suppress(psutil.Error):
            process = psutil.Process(process_id)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(_LOOK_SECONDS)
        _end()

    threading.Thread(target=wait, daemon=True).start()


def _end() -> None:
    try:
        for function in before_ending:
            function()
    finally:
        os._exit(1)


def _is_standard(folder: str, standard: str) -> bool:
    return folder.startswith(standard) and "-packages" not in folder


@contextlib.contextmanager
def _blocked_interrupts() -> Iterator[None]:
    """Block Ctrl-C in this thread. A process started here inherits that, and so starts in peace."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
