"""What a worker's interpreter is given with `-c`.

It makes the package `atmscal` from the files that the host sends, so that both sides are of one
release whether or not the package is installed.
"""

import sys

if __name__ == "__main__":
    # Before any import: the empty entry is the working folder.
    sys.path[:] = [folder for folder in sys.path if folder]

import json
from importlib import import_module, machinery, util


class Sent:
    """Finds and loads the modules that the host has sent."""

    def __init__(self, sources: "dict[str, str]") -> None:
        self.sources = sources

    def find_spec(self, name: str, path: object = None, target: object = None) -> "machinery.ModuleSpec | None":
        return util.spec_from_loader(name, self) if name in self.sources else None  # type: ignore[arg-type]

    def create_module(self, spec: object) -> None:
        return None

    def exec_module(self, module: object) -> None:
        name = vars(module)["__name__"]
        exec(compile(self.sources[name], "<" + name + ">", "exec"), vars(module))


def from_installed(name: str) -> object:
    """The rest of the package is slow to import, so that waits until a stage asks for it."""
    package = sys.modules["atmscal"]
    spec = None if name.startswith("_") else machinery.PathFinder.find_spec("atmscal")
    if spec is None or spec.loader is None or spec.origin is None:
        raise AttributeError("atmscal has no `" + name + "` here; without its Python package it has only the stage SDK")
    del vars(package)["__getattr__"]
    vars(package).update(__path__=spec.submodule_search_locations, __file__=spec.origin)
    spec.loader.exec_module(package)
    return getattr(package, name)


def main() -> None:
    sources = json.loads(sys.stdin.buffer.readline())
    try:
        if sys.hexversion < 0x030A0000:
            raise ImportError("this is Python " + sys.version.split()[0])
        import_module("numpy")
    except ImportError as error:
        message = sys.executable + " cannot run a stage, which needs Python 3.10 or later with NumPy: " + str(error)
        fault = {"message": message, "help": "install NumPy there, or name another interpreter in ATMSCAL_PYTHON"}
        with open(0, "w") as line:
            print(json.dumps({"fault": fault}), file=line)
        return
    package = sys.modules["atmscal"] = util.module_from_spec(machinery.ModuleSpec("atmscal", None, is_package=True))
    sys.meta_path.insert(0, Sent(sources))
    stage = import_module("atmscal.stage")
    vars(package).update({name: getattr(stage, name) for name in stage.__all__}, __getattr__=from_installed)
    import_module("atmscal._worker").main()


if __name__ == "__main__":
    main()
