"""Builds checked dataclasses from plain data, for rigs, recipes and models alike.

A dataclass's annotations are the schema. In a union of dataclasses, each member has a class
variable `kind`, and the data picks one with its `kind` key. Ranges are checked in `__post_init__`,
which raises InputError; the key's path is put in front here.
"""

import dataclasses
import math
import types
import typing
from collections.abc import Mapping
from typing import Any, Literal, TypeVar

import numpy as np

from gait_intent_ros.errors import InputError, suggest

Built = TypeVar("Built")

_SCALAR_WORDS = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}


def structure(cls: type[Built], data: object, path: str = "") -> Built:
    return typing.cast(Built, _build(cls, data, path))


def unstructure(value: object) -> Any:
    """The plain data that `structure` builds this value from. Arrays stay arrays."""
    if dataclasses.is_dataclass(value):
        fields = {
            f.name: unstructure(getattr(value, f.name)) for f in dataclasses.fields(value) if f.init
        }
        kind = getattr(type(value), "kind", None)
        return {"kind": kind, **fields} if isinstance(kind, str) else fields
    if isinstance(value, Mapping):
        return {key: unstructure(item) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return [unstructure(item) for item in value]
    return value.item() if isinstance(value, np.generic) else value


def _fail(path: str, problem: str) -> InputError:
    return InputError(f"{path}: {problem}" if path else problem)


def _expected(path: str, what: str, data: object) -> InputError:
    return _fail(path, f"expected {what}, but found {repr(data)[:60]}.")


def _build(hint: Any, data: object, path: str) -> Any:
    origin, arguments = typing.get_origin(hint), typing.get_args(hint)
    if hint is Any:
        return data
    if origin in (typing.Union, types.UnionType):
        return _build_union(arguments, data, path)
    if origin is Literal:
        if data in arguments:
            return data
        raise _fail(path, f"'{data}' is not valid. {suggest(str(data), map(str, arguments))}")
    if origin is tuple:
        return _build_tuple(arguments, data, path)
    if origin in (dict, Mapping):
        return {
            _build(arguments[0], key, path): _build(arguments[1], item, _child(path, key))
            for key, item in _mapping(data, path).items()
        }
    if dataclasses.is_dataclass(hint):
        return _build_dataclass(hint, data, path)
    if hint in _SCALAR_WORDS:
        return _build_scalar(hint, data, path)
    if isinstance(data, np.ndarray):
        return data
    raise _expected(path, "an array", data)


def _child(path: str, key: object) -> str:
    return f"{path}.{key}" if path else str(key)


def _mapping(data: object, path: str) -> dict[Any, Any]:
    if data is None:
        return {}
    if not isinstance(data, dict):
        raise _expected(path, "keys with values", data)
    return data


def _build_scalar(hint: type, data: object, path: str) -> object:
    if hint is float and type(data) is int:
        return float(data)
    if hint is int and isinstance(data, float) and data.is_integer():
        return int(data)
    if type(data) is not hint or (isinstance(data, float) and math.isnan(data)):
        raise _expected(path, _SCALAR_WORDS[hint], data)
    return data


def _build_tuple(arguments: tuple[Any, ...], data: object, path: str) -> tuple[Any, ...]:
    if not isinstance(data, list | tuple):
        raise _expected(path, "a list", data)
    hints = [arguments[0]] * len(data) if arguments[-1] is Ellipsis else arguments
    if len(hints) != len(data):
        raise _expected(path, f"a list of {len(hints)}", data)
    return tuple(_build(hints[i], item, f"{path}[{i}]") for i, item in enumerate(data))


def _build_union(members: tuple[Any, ...], data: object, path: str) -> Any:
    if data is None and type(None) in members:
        return None
    choices = [member for member in members if member is not type(None)]
    if len(choices) > 1 and all(map(dataclasses.is_dataclass, choices)):
        by_kind = {choice.kind: choice for choice in choices}
        kind = _mapping(data, path).get("kind", "")
        choices = [by_kind[_build(Literal[tuple(by_kind)], kind, _child(path, "kind"))]]
    for choice in choices[:-1]:
        try:
            return _build(choice, data, path)
        except InputError:
            continue
    return _build(choices[-1], data, path)


def _build_dataclass(cls: Any, data: object, path: str) -> Any:
    given = dict(_mapping(data, path))
    fields = {field.name: field for field in dataclasses.fields(cls) if field.init}
    if isinstance(getattr(cls, "kind", None), str) and "kind" in given:
        _build(Literal[cls.kind], given.pop("kind"), _child(path, "kind"))
    for key in given:
        if key not in fields:
            raise _fail(_child(path, key), f"unknown key. {suggest(str(key), fields)}")
    for name, field in fields.items():
        if name not in given and field.default is field.default_factory is dataclasses.MISSING:
            raise _fail(path, f"the key '{name}' is missing. Add it.")
    hints = typing.get_type_hints(cls)
    values = {key: _build(hints[key], item, _child(path, key)) for key, item in given.items()}
    try:
        return cls(**values)
    except InputError as error:
        raise _fail(path, str(error)) from None
