"""A stage's annotated attributes: the one source of its settings' parsing, defaults and help."""

import ast
import copy
import inspect
import json
import math
import re
import textwrap
import types
import typing
from dataclasses import dataclass
from typing import Any, ClassVar, Literal

from ._fault import Fault, suggest

NOT_SETTINGS = ("name", "version", "tables")
SCALARS = {bool: "boolean", int: "integer", float: "number", str: "string", type(None): "null"}
WORDS = {"boolean": "true or false", "integer": "a whole number", "number": "a number", "string": "a text"}
REQUIRED = object()

Schema = dict[str, Any]


@dataclass
class Setting:
    schema: Schema
    default: object


def of(stage: type) -> dict[str, Setting]:
    helps = {key: text for base in reversed(stage.__mro__[:-1]) for key, text in _helps(base).items()}
    settings = {}
    for key, annotation in typing.get_type_hints(stage).items():
        if key in NOT_SETTINGS or key.startswith("_") or ClassVar in (annotation, typing.get_origin(annotation)):
            continue
        schema, default = _schema(annotation, f"{stage.__name__}.{key}"), getattr(stage, key, REQUIRED)
        if default is not REQUIRED:
            try:
                default = _convert(default, schema)
            except ValueError:
                found = f"the default of {stage.__name__}.{key}, {default!r}, is not {_words(schema)}"
                raise Fault(found, "change the default or the annotation") from None
            # TOML, in which an output records the defaults, is read with finite numbers only.
            if not isinstance(default, float) or math.isfinite(default):
                schema["default"] = default
        settings[key] = Setting(schema | {"description": helps.get(key, "")}, default)
    return settings


def schema(stage: type) -> Schema:
    settings = of(stage)
    return {
        "description": inspect.cleandoc(stage.__doc__ or ""),
        "type": "object",
        "properties": {key: setting.schema for key, setting in settings.items()},
        "required": [key for key, setting in settings.items() if setting.default is REQUIRED],
    }


def parse(stage: type, given: dict[str, Any]) -> dict[str, object]:
    settings, values = of(stage), {}
    for key in sorted(given.keys() - settings.keys()):
        raise Fault(f"unknown key `{key}`", suggest(key, settings, "take it out"), [key.lower()])
    for key, setting in settings.items():
        advice = f"give {_words(setting.schema)}"
        if key not in given and setting.default is REQUIRED:
            raise Fault(f"`{key}` is missing, and has no default", advice, [key.lower()])
        try:
            values[key] = _convert(given[key], setting.schema) if key in given else copy.deepcopy(setting.default)
        except ValueError:
            raise Fault(f"`{key}` is {json.dumps(given[key])}", advice, [key.lower()]) from None
    return values


def _schema(annotation: object, owner: str) -> Schema:
    origin, arguments = typing.get_origin(annotation), typing.get_args(annotation)
    if isinstance(annotation, type) and annotation in SCALARS:
        return {"type": SCALARS[annotation]}
    if origin is Literal:
        return {"enum": list(arguments)}
    if origin is list and arguments:
        return {"type": "array", "items": _schema(arguments[0], owner)}
    if origin in (typing.Union, types.UnionType):
        return {"anyOf": [_schema(argument, owner) for argument in arguments]}
    advice = "use bool, int, float, str, Literal, list[...] or a union of them; a name that starts with _ is no setting"
    raise Fault(f"the setting {owner} cannot be of the type {annotation}", advice)


def _convert(value: object, schema: Schema) -> object:
    for choice in schema.get("anyOf", []):
        try:
            return _convert(value, choice)
        except ValueError:
            continue
    wanted = schema.get("type")
    found = next((name for kind, name in SCALARS.items() if isinstance(value, kind)), "other")
    if wanted == "array" and isinstance(value, list | tuple):
        return [_convert(item, schema["items"]) for item in value]
    if wanted == "number" and found != "boolean" and isinstance(value, int | float):
        return float(value)
    if wanted == found or any(type(value) is type(choice) and value == choice for choice in schema.get("enum", [])):
        return value
    raise ValueError


def _words(schema: Schema) -> str:
    if "enum" in schema:
        return "one of " + ", ".join(map(str, schema["enum"]))
    if "anyOf" in schema:
        return ", or ".join(_words(choice) for choice in schema["anyOf"] if choice.get("type") != "null")
    return f"a list, each {_words(schema['items'])}" if "items" in schema else WORDS.get(schema["type"], "nothing")


def _helps(stage: type) -> dict[str, str]:
    """The string under each annotated attribute, or else the comment beside it."""
    try:
        source = textwrap.dedent(inspect.getsource(stage))
        body = next(node for node in ast.parse(source).body if isinstance(node, ast.ClassDef)).body
    except (OSError, TypeError, SyntaxError, StopIteration):
        return {}
    helps, lines = {}, source.encode().split(b"\n")
    for node, after in zip(body, [*body[1:], None], strict=True):
        if not (isinstance(node, ast.AnnAssign) and isinstance(node.target, ast.Name)):
            continue
        rest = lines[(node.end_lineno or node.lineno) - 1][node.end_col_offset :].decode()
        if isinstance(after, ast.Expr) and isinstance(after.value, ast.Constant):
            helps[node.target.id] = inspect.cleandoc(str(after.value.value))
        elif comment := re.match(r"\s*#\s*(?!\s|type:|noqa)(.+)", rest):
            helps[node.target.id] = comment[1].strip()
    return helps
