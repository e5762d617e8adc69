"""Stages that are given as classes, and run in this process."""

import ctypes
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from . import _fingerprint
from ._session import Session
from .stage import Stage


class Classes:
    """What the host's threads put their questions to."""

    def __init__(self, stages: Iterable[type[Stage]]) -> None:
        classes = list(dict.fromkeys(stages))
        self._session = Session(classes, _fingerprint.sha256(classes))
        self._threads: set[int] = set()

    def answer(self, question: str, memory: bytearray) -> str:
        self._threads.add(threading.get_ident())
        try:
            return self._session.answer(question, memory)
        finally:
            self._threads.discard(threading.get_ident())

    def interrupt(self) -> None:
        for thread in self._threads.copy():
            ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(thread), ctypes.py_object(KeyboardInterrupt))


@contextmanager
def interruptible(*all_classes: Classes | None) -> Iterator[None]:
    """Only the main thread sees Ctrl-C, and a stage in an endless loop would go on without it."""
    try:
        yield
    finally:
        for classes in filter(None, all_classes):
            classes.interrupt()
