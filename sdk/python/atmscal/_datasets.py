"""Between xarray's Datasets and the host's arrays."""

from __future__ import annotations

import json
import logging
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import xarray as xr

from ._errors import Error

if TYPE_CHECKING:
    from ._native import Contents

Attributes = dict[str, str | list[int] | list[float]]

LOG = logging.getLogger("atmscal")
BOUNDS = ("valid_range", "valid_min", "valid_max")


def stored(contents: Contents) -> xr.Dataset:
    """As xarray would open the file with no decoding. The run's account is logged, and kept in `encoding`."""
    variables = {
        variable["name"]: xr.Variable(
            variable["dimensions"],
            np.asarray(variable["values"]),
            {name: it if isinstance(it, str) else np.asarray(it)[()] for name, it in variable["attributes"]},
        )
        for variable in contents["variables"]
    }
    dataset, summary = xr.Dataset(variables, attrs=dict(contents["attributes"])), json.loads(contents["json"])
    dataset.encoding["summary"] = summary
    LOG.log(logging.WARNING if summary["losses"] else logging.INFO, "%s", contents["text"].rstrip())
    return dataset


def decoded(dataset: xr.Dataset) -> xr.Dataset:
    """As xarray would open the file."""
    time = dataset.variables["time"]
    attributes = dict(time.attrs)
    encoding = {name: attributes.pop(name) for name in ("units", "calendar")} | {"dtype": time.dtype}
    # xarray's own decoding of a day's times would take a tenth as long as the run.
    times = xr.Variable(time.dims, (time.values * 1000).view("datetime64[ns]"), attributes, encoding)
    result = xr.decode_cf(dataset.assign(time=times)).load()
    result.encoding = dataset.encoding
    return result


@dataclass(frozen=True)
class HeldVariable:
    name: str
    dimensions: list[str]
    shape: tuple[int, ...]
    kind: str
    item_bytes: int
    attributes: Attributes
    values: bytes

    @classmethod
    def of(cls, name: str, variable: xr.Variable) -> Self:
        attributes = _attributes(variable.attrs)
        if variable.dtype.kind == "M":
            times = np.asarray(variable.values).astype("datetime64[us]")
            values = np.where(np.isnat(times), np.nan, times.view(np.int64))
            attributes = {"units": "microseconds since 1970-01-01"}
        else:
            values = np.asarray(variable.values)
            is_odd_float = values.dtype.kind == "f" and values.dtype.itemsize not in (4, 8)
            values = values.astype(np.float64 if is_odd_float else values.dtype.newbyteorder("="), copy=False)
        if {"scale_factor", "add_offset"} & set(variable.encoding):
            # xarray has unpacked the values, and left these as they were.
            attributes = {key: value for key, value in attributes.items() if key not in BOUNDS}
        dimensions = list(map(str, variable.dims))
        return cls(name, dimensions, values.shape, values.dtype.kind, values.itemsize, attributes, values.tobytes())


@dataclass(frozen=True)
class Held:
    """A copy of a Dataset's numbers, for the host to read."""

    label: str
    attributes: Attributes
    variables: list[HeldVariable]

    @classmethod
    def of(cls, dataset: xr.Dataset, label: str) -> Self:
        if "time" in dataset.variables and dataset.variables["time"].dtype.kind not in "Miuf":
            raise Error(f"{label}: `time` is neither datetime64 nor numbers\n  help: convert it, as with astype")
        variables = [
            HeldVariable.of(str(name), variable)
            for name, variable in dataset.variables.items()
            if name == "time" or variable.dtype.kind in "biuf"
        ]
        return cls(label, _attributes(dataset.attrs), variables)


def _attributes(given: Mapping[Hashable, Any]) -> Attributes:
    """Those that netCDF could hold."""
    attributes: Attributes = {}
    for name, value in given.items():
        if isinstance(value, str):
            attributes[str(name)] = value
        elif isinstance(value, int | float | list | tuple | np.ndarray | np.generic):
            numbers = np.asarray(value, dtype=object).ravel().tolist()
            if all(isinstance(it, int | float | np.integer | np.floating) for it in numbers):
                attributes[str(name)] = numbers
    return attributes
