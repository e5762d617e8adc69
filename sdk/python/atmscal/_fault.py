"""Errors as the host takes them."""

import difflib
import traceback
from collections.abc import Iterable
from typing import Any


class Fault(Exception):
    """Something that the SDK refuses. With a `path`, the host points at that line of a setting or a `table`."""

    def __init__(self, message: str, help: str, path: Iterable[object] = (), table: str | None = None) -> None:
        super().__init__(message)
        self.help, self.path, self.table = help, [str(key) for key in path], table


def suggest(name: str, known: Iterable[str], otherwise: str) -> str:
    nearest = difflib.get_close_matches(name, list(known), n=1, cutoff=0.8)
    return f"did you mean `{nearest[0]}`?" if nearest else otherwise


def as_json(error: Exception) -> dict[str, Any]:
    """A fault of the pipeline's has its place there, and any other has the author's part of the traceback."""
    if isinstance(error, Fault) and (error.path or error.table):
        return {"message": str(error), "help": error.help, "path": error.path, "table": error.table}
    report = traceback.TracebackException.from_exception(error)
    frames = zip(report.stack, traceback.walk_tb(error.__traceback__), strict=False)
    report.stack[:] = [line for line, (frame, _) in frames if frame.f_globals.get("__package__") != __package__]
    if isinstance(error, Fault):
        return {"message": "".join([f"{error}\n", *report.stack.format()]).rstrip(), "help": error.help}
    return {"message": "".join([f"it raised {type(error).__name__}\n", *report.format()]).rstrip()}
