"""Calibrates microwave sounders through pipelines of stages.

`run` gives a pipeline's result as an xarray Dataset, `open` reads finished products, `compare` sets two pipelines
against each other, and `fit` derives a table. `Stage` is the base of your own stages. The log goes to the
logger `atmscal`.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ._compare import Comparison, compare
    from ._errors import Error
    from ._fit import Fitted, fit
    from ._run import open, run
    from .stage import Block, Channel, Instrument, Setup, Stage, Table, Views

    __version__: str

__all__ = ["Comparison", "Error", "Fitted", "compare", "fit", "open", "run"]
__all__ += ["Block", "Channel", "Instrument", "Setup", "Stage", "Table", "Views"]

# A name is imported at its first use, so that the command starts quickly. The others are in `stage`.
_HOMES = {"Comparison": "_compare", "Error": "_errors", "compare": "_compare", "open": "_run", "run": "_run"}
_HOMES |= {"Fitted": "_fit", "fit": "_fit"}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name == "__version__":
            return import_module("._native", __name__).VERSION
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f".{_HOMES.get(name, 'stage')}", __name__), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
