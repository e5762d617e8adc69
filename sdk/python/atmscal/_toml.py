"""Python's values as a pipeline file would spell them."""

import json
import os
from collections.abc import Mapping

import numpy as np


def spell(value: object, key: str) -> str:
    match value:
        case bool():
            return str(value).lower()
        case str():
            return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
        case os.PathLike():
            return spell(as_file(value), key)
        case Mapping():
            return "{" + ", ".join(f"{spell(str(name), key)} = {spell(it, key)}" for name, it in value.items()) + "}"
        case list() | tuple() | range():
            return "[" + ", ".join(spell(it, key) for it in value) + "]"
        case np.ma.MaskedArray():
            return spell(value.tolist(), key)
        case _ if hasattr(value, "__array__"):
            return spell(np.asarray(value).tolist(), key)
        case int():
            return repr(int(value))
        case float():
            return repr(float(value))
    raise TypeError(f"`{key}` cannot be set to {value!r}: give a number, text, a path, or a list or dict of them")


def as_file(path: "os.PathLike[str]") -> str:
    """With a folder, so that it is not taken for a shipped name."""
    return os.path.join(os.curdir, os.path.expanduser(os.fsdecode(path)))
