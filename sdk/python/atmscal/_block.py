"""NumPy views of the memory that the host lends."""

import gc
import math
import weakref
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._fault import Fault, suggest

ELEMENTS = {"f32": np.float32, "f64": np.float64, "i64": np.int64, "u32": np.uint32}
FLAGS_FIELD = "quality_flags"


class Block:
    """Consecutive scans on a regular time grid, with the fields that the stage declared.

    `block[name]` is a view whose first dimension is `scan`, as in (scan, channel, fov). It is
    read-only unless it was declared for writing, and must not be kept after `process` returns.
    A lost scan is a row of NaN.
    """

    scans: int
    """How many scans it has, halo included."""

    kept: slice
    """The scans whose results are kept. The others are there to be read."""

    def __init__(self, layout: dict[str, Any], memory: memoryview) -> None:
        self.scans, self.kept = layout["scans"], slice(layout["kept"]["start"], layout["kept"]["end"])
        self._masks: dict[str, int] = layout["masks"]
        self._is_over = False
        self._views: dict[str, NDArray[Any]] = {}
        # Every view of a field, however it was made, keeps that field's flat array alive.
        self._flat: dict[str, weakref.ref[NDArray[Any]]] = {}
        for field in layout["fields"]:
            lent = memory if field["is_writable"] else memory.toreadonly()
            flat = np.frombuffer(lent, ELEMENTS[field["element"]], math.prod(field["shape"]), field["offset"])
            self._views[field["name"]], self._flat[field["name"]] = flat.reshape(field["shape"]), weakref.ref(flat)

    def __contains__(self, name: str) -> bool:
        """Whether a field that was declared `if_present` is."""
        self._check_open()
        return name in self._views

    def __getitem__(self, name: str) -> NDArray[Any]:
        if name not in self:
            raise Fault(f"`{name}` was not declared", suggest(name, self._views, "declare it in `configure`"))
        view = self._views[name].view()
        if name == FLAGS_FIELD:
            view.flags.writeable = False
        return view

    def __setitem__(self, name: str, values: ArrayLike) -> None:
        """Copies values into a field. Those that are masked become NaN."""
        view = self[name]
        if not view.flags.writeable:
            raise Fault(f"`{name}` was declared for reading only", "declare it with `updates` in `configure`")
        given = np.asanyarray(values)
        if hasattr(given, "filled"):
            given = np.where(np.ma.getmaskarray(given), np.nan if view.dtype.kind == "f" else 0, given)
        if given.dtype.kind == "i" and view.dtype.kind == "u" and (given.astype(view.dtype) == given).all():
            given = given.astype(view.dtype)
        # After `block[name] += 1` the values are in their place already.
        if given.__array_interface__ != view.__array_interface__:
            np.copyto(view, given)

    def around(self, scan: int, halo: int) -> slice:
        """The scans within `halo` of `scan`, as far as the block has them."""
        return slice(max(scan - halo, 0), min(scan + halo + 1, self.scans))

    def set_flag(self, name: str, where: ArrayLike) -> None:
        """Sets a declared flag where booleans on (scan), (scan, channel) or (scan, channel, fov) are true.

        For (scan, fov), give `where[:, None, :]`.
        """
        mask, words, given = self._mask(name), self._views[FLAGS_FIELD], np.asarray(where)
        fits = given.ndim <= 3 and all(own in (1, due) for own, due in zip(given.shape, words.shape, strict=False))
        if given.dtype != np.bool_ or not fits:
            found = f"`{name}` is to be set by an array of {given.dtype} with the shape {given.shape}"
            raise Fault(found, f"give booleans on (scan, channel, fov), here {words.shape}, or on the first of those")
        np.bitwise_or(words, mask, out=words, where=given.reshape(given.shape + (1,) * (3 - given.ndim)))

    def flagged(self, name: str) -> NDArray[np.bool_]:
        """Where a declared flag is set, on (scan, channel, fov)."""
        return np.asarray(self._mask(name) & self._views[FLAGS_FIELD], np.bool_)

    def _mask(self, name: str) -> np.uint32:
        self._check_open()
        if name not in self._masks:
            raise Fault(f"the flag `{name}` was not declared", "declare it with `flags` in `configure`")
        return np.uint32(self._masks[name])

    def _check_open(self) -> None:
        if self._is_over:
            raise Fault("this block's call of `process` is over", "keep a `.copy()` of what you need")

    def _close(self) -> None:
        self._is_over = True
        self._views.clear()

    def _check_returned(self) -> None:
        """NumPy cannot take a view back, and one that is kept would soon show another block."""
        if any(flat() is not None for flat in self._flat.values()):
            gc.collect()
        for name, flat in self._flat.items():
            if flat() is not None:
                raise Fault(f"it kept a view of `{name}` after `process` returned", "keep a `.copy()` of what you need")
