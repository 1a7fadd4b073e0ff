"""Builds checked dataclasses from plain data, for rigs, recipes and models alike.

A dataclass's annotations are the schema. In a union of dataclasses, each member has a class
variable `kind`, and the data picks one with its `kind` key. Ranges are checked in `__post_init__`,
which raises InputError; the key's path is put in front here. A field that was renamed keeps its
stored key as `metadata={"key": ...}`.
"""

import contextlib
import dataclasses
import functools
import math
import re
import types
import typing
from collections.abc import Mapping
from typing import Any, Literal, TypeVar

import numpy as np

from gait_intent_ros.errors import InputError, suggest

Built = TypeVar("Built")

_SCALAR_WORDS = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}
_TRUTHS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}

_type_hints = functools.cache(typing.get_type_hints)


class Word(str):
    """A value as typed in a file. Its key's type says whether it is text, a number or a truth.

    YAML's own guesses would make text of 1e3, 8 of 010, and false of a label named "no".
    """


class SchemaError(InputError):
    def __init__(self, path: str, problem: str) -> None:
        super().__init__(path, problem)
        self.path = path

    def __str__(self) -> str:
        return ": ".join(filter(None, self.args))


def as_key(text: str) -> str:
    """A key or a choice, whatever its letter case and whether spaces or hyphens join its words."""
    return re.sub(r"[\s_-]+", "_", text.strip().lower())


def child_path(path: str, key: object) -> str:
    return f"{path}.{key}" if path else str(key)


def structure(cls: type[Built], data: object, path: str = "") -> Built:
    return typing.cast(Built, _build(cls, data, path))


def unstructure(value: object) -> Any:
    """The plain data that `structure` builds this value from. Arrays stay arrays."""
    if dataclasses.is_dataclass(value):
        fields = {key: unstructure(getattr(value, f.name)) for key, f in _fields(value).items()}
        kind = getattr(type(value), "kind", None)
        return {"kind": kind, **fields} if isinstance(kind, str) else fields
    if hasattr(value, "_asdict"):
        return unstructure(value._asdict())
    if isinstance(value, Mapping):
        return {key: unstructure(item) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return [unstructure(item) for item in value]
    return value.item() if isinstance(value, np.generic) else value


def _fields(cls: Any) -> dict[str, dataclasses.Field[Any]]:
    return {f.metadata.get("key", f.name): f for f in dataclasses.fields(cls) if f.init}


def _expected(path: str, what: str, data: object) -> InputError:
    return SchemaError(path, f"expected {what}, but found {repr(data)[:60]}.")


def _build(hint: Any, data: object, path: str) -> Any:
    origin, arguments = typing.get_origin(hint), typing.get_args(hint)
    if hint is Any:
        return data
    if origin in (typing.Union, types.UnionType):
        return _build_union(arguments, data, path)
    if origin is Literal:
        return _build_choice(arguments, data, path)
    if origin is tuple:
        return _build_tuple(arguments, data, path)
    if origin in (dict, Mapping):
        return {
            _build(arguments[0], key, path): _build(arguments[1], item, child_path(path, key))
            for key, item in _mapping(data, path).items()
        }
    if dataclasses.is_dataclass(hint):
        return _build_dataclass(hint, data, path)
    if hasattr(hint, "_asdict"):
        return hint(**_build(dict[str, float], data, path))
    if hint in _SCALAR_WORDS:
        return _build_scalar(hint, data, path)
    if isinstance(data, np.ndarray):
        return data
    raise _expected(path, "an array", data)


def _build_choice(choices: tuple[Any, ...], data: object, path: str) -> Any:
    if isinstance(data, str | int | float):
        for choice in choices:
            if data == choice or as_key(str(data)) == as_key(str(choice)):
                return choice
    shown = str(data)[:60]
    raise SchemaError(path, f"'{shown}' is not valid. {suggest(shown, map(str, choices))}")


def _mapping(data: object, path: str) -> dict[Any, Any]:
    if data is None:
        return {}
    if not isinstance(data, dict):
        raise _expected(path, "keys with values", data)
    return data


def _read_word(hint: type, word: str) -> object:
    """The word as the hinted type, or as text if it is not one."""
    if hint is bool:
        return _TRUTHS.get(word.lower(), str(word))
    for read in () if hint is str else (int, float, functools.partial(int, base=0)):
        with contextlib.suppress(ValueError):
            return read(word)
    return str(word)


def _build_scalar(hint: type, data: object, path: str) -> object:
    if isinstance(data, Word):
        data = _read_word(hint, data)
        if hint is not str and isinstance(data, str) and re.fullmatch(r"[-+\d.]+,[\d.,]+", data):
            raise SchemaError(path, f"'{data}' is ambiguous. Use a decimal point and no comma.")
        if isinstance(data, int | float) and not abs(data) < 2**64:
            raise _expected(path, f"{_SCALAR_WORDS[hint]} of ordinary size", data)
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
    # Any word is valid text, so text is tried last.
    choices = sorted((m for m in members if m is not type(None)), key=lambda member: member is str)
    if len(choices) > 1 and all(map(dataclasses.is_dataclass, choices)):
        by_kind = {choice.kind: choice for choice in choices}
        kind = _mapping(data, path).get("kind", "")
        choices = [by_kind[_build(Literal[tuple(by_kind)], kind, child_path(path, "kind"))]]
    for choice in choices[:-1]:
        try:
            return _build(choice, data, path)
        except InputError:
            continue
    return _build(choices[-1], data, path)


def _build_dataclass(cls: Any, data: object, path: str) -> Any:
    fields = _fields(cls)
    spellings = {as_key(name): name for name in fields}
    given: dict[str, Any] = {}
    for key, item in _mapping(data, path).items():
        name = spellings.get(as_key(str(key)), str(key))
        if name in given:
            raise SchemaError(child_path(path, key), "this key comes twice. Remove one.")
        given[name] = item
    if isinstance(getattr(cls, "kind", None), str) and "kind" in given:
        _build(Literal[cls.kind], given.pop("kind"), child_path(path, "kind"))
    for key in given:
        if key not in fields:
            raise SchemaError(child_path(path, key), f"unknown key. {suggest(str(key), fields)}")
    for name, field in fields.items():
        if name not in given and field.default is field.default_factory is dataclasses.MISSING:
            raise SchemaError(path, f"the key '{name}' is missing. Add it.")
    hints = _type_hints(cls)
    values = {
        fields[key].name: _build(hints[fields[key].name], item, child_path(path, key))
        for key, item in given.items()
    }
    try:
        return cls(**values)
    except InputError as error:
        raise SchemaError(path, str(error)) from None
