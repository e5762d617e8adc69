"""Cloudy columns, as a file in ERA5's layout and as PAMTRA sees them. The tests use them too."""

import os
import warnings
from dataclasses import dataclass, field
from pathlib import Path

import netCDF4
import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.interpolate import CubicSpline  # type: ignore[import-untyped]

Array = NDArray[np.float64]

ERA5_HPA = np.array(
    [*range(1000, 749, -25), *range(700, 249, -50), *range(225, 99, -25), 70, 50, 30, 20, 10, 7, 5, 3, 2, 1], float
)
WIND_M_S = 7.0
UNITS = {"t": "K", "sst": "K", "skt": "K", "sp": "Pa", "u10": "m s**-1", "v10": "m s**-1"}
UNITS |= {"cc": "(0 - 1)", "siconc": "(0 - 1)"}
# The default particles, as PAMTRA's descriptor file has them.
NONE = -99.0
PARTICLES = {
    "clwc": (1, NONE, 1, "mono", NONE, 2e-5, NONE),
    "ciwc": (-1, 917.0, 1, "mono", NONE, 1e-4, NONE),
    "crwc": (1, NONE, 60, "exp", 8e6, 1e-6, 6e-3),
    "cswc": (-1, 917.0, 60, "exp", 4e6, 1e-6, 4e-3),
}


@dataclass
class Column:
    """Profiles on falling pressures from the surface up, with water in kg/kg by ERA5's names."""

    hpa: Array
    kelvin: Array
    humidity: Array
    sea_k: float
    water: dict[str, Array] = field(default_factory=dict)

    def variables(self) -> dict[str, ArrayLike]:
        surface = {"sp": 100 * self.hpa[0], "sst": self.sea_k, "skt": self.sea_k, "u10": WIND_M_S, "v10": 0.0}
        return {"t": self.kelvin, "q": self.humidity, **surface, **self.water}


def saturation_hpa(kelvin: Array) -> Array:
    """Over water (Murphy and Koop 2005)."""
    log = np.log(kelvin)
    cold = np.tanh(0.0415 * (kelvin - 218.8)) * (53.878 - 1331.22 / kelvin - 9.44523 * log + 0.014025 * kelvin)
    return np.asarray(np.exp(54.842763 - 6763.22 / kelvin - 4.21 * log + 0.000367 * kelvin + cold) / 100)


def made_up(sea_k: float, **water: tuple[float, float, float]) -> Column:
    """On ERA5's levels. Each kind of water is its g/kg, and the pressures that it lies between."""
    hpa = ERA5_HPA
    kelvin = np.maximum((sea_k - 1) * (hpa / 1000) ** 0.19, 208 + 12 * np.log(np.maximum(50 / hpa, 1)))
    humidity = np.where(hpa > 150, 0.5 * hpa / 1000 * saturation_hpa(kelvin) / hpa, 3e-6)
    layers = {
        name: np.where((hpa <= low) & (hpa >= high), amount / 1000, 0.0) for name, (amount, low, high) in water.items()
    }
    return Column(hpa, kelvin, humidity, sea_k, layers)


STORM = made_up(298, clwc=(0.2, 900, 550), crwc=(0.3, 1000, 650), cswc=(0.15, 600, 300), ciwc=(0.05, 450, 200))


def write(
    path: Path, hpa: Array, variables: dict[str, ArrayLike], day: str = "2024-03-01", step_deg: float = 10
) -> Path:
    """A day of the whole Earth. A profile may have a second dimension, for longitude."""
    axes = {
        "valid_time": np.array([0.0, 12, 24]),
        "pressure_level": hpa,
        "latitude": np.linspace(90, -90, round(180 / step_deg) + 1),
        "longitude": np.arange(0, 360, step_deg),
    }
    with netCDF4.Dataset(path, "w") as file:
        for name, axis in axes.items():
            file.createVariable(name, "f8", file.createDimension(name, len(axis)).name)[:] = axis
        file["valid_time"].units, file["pressure_level"].units = f"hours since {day}", "hPa"
        for name, given in variables.items():
            values = np.asarray(given, float)
            dimensions = [axis for axis in axes if values.ndim or axis != "pressure_level"]
            variable = file.createVariable(name, "f4", dimensions)
            variable.units = UNITS.get(name, "kg kg**-1")
            variable[:] = np.broadcast_to(values.reshape(len(hpa), 1, -1) if values.ndim else values, variable.shape)
    return path


def pamtra(column: Column, ghz: list[float], zenith_deg: ArrayLike, split: int = 1) -> Array:
    """Temperatures over FASTEM 5, by zenith angle, frequency, and V and H. Each layer becomes `split`."""
    os.environ["PAMTRA_DATADIR"] = ""  # Or else it tries a download.
    import pyPamtra  # type: ignore[import-untyped]

    def levels(values: Array) -> Array:
        return np.interp(np.arange(split * (len(values) - 1) + 1) / split, np.arange(len(values)), values)

    def layers(values: Array) -> Array:
        return (values[1:] + values[:-1]) / 2

    hpa, kelvin, humidity = levels(column.hpa), levels(column.kelvin), np.exp(levels(np.log(column.humidity)))
    metres = np.cumsum(np.r_[0, 287.05 / 9.80665 * layers(kelvin * (1 + 0.608 * humidity)) * -np.diff(np.log(hpa))])
    model = pyPamtra.pyPamtra()
    for name, (phase, density, bins, form, intercept, least, most) in PARTICLES.items():
        shape = (name, 1.0 if phase < 0 else NONE, phase, density, NONE, NONE, NONE, NONE, 3, bins, form)
        sizes = (NONE, NONE, intercept, NONE, least, most)
        model.df.addHydrometeor((*shape, *sizes, "mie-sphere", "khvorostyanov01_drops", NONE))
    with warnings.catch_warnings(action="ignore"):
        model.createProfile(
            hgt_lev=metres,
            press_lev=100 * hpa,
            temp_lev=kelvin,
            relhum_lev=100 * hpa * humidity / (0.622 + 0.378 * humidity) / saturation_hpa(kelvin),
            hydro_q=np.stack([layers(levels(column.water.get(name, 0 * column.hpa))) for name in PARTICLES], -1),
            groundtemp=column.sea_k,
            wind10u=WIND_M_S,
            sfc_type=0,
            sfc_model=1,
            sfc_refl="S",
            sfc_salinity=35.0,
        )
        model.nmlSet["active"] = False
        model.runPamtra(ghz)
    angles = 180 - model.r["angles_deg"][:16]
    return np.asarray(CubicSpline(angles, model.r["tb"][0, 0, 0, :16])(zenith_deg))
