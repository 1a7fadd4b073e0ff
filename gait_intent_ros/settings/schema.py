"""Builds checked dataclasses from plain data with cattrs, for rigs, recipes and models alike.

A dataclass's annotations are the schema. In a union of dataclasses, each member has a class
variable `kind`, and the data picks one with its `kind` key. Ranges are checked in `__post_init__`,
which raises InputError; the key's path is put in front here.
"""

import contextlib
import dataclasses
import functools
import re
import types
import typing
from collections.abc import Callable
from typing import Any, Literal, TypeVar

import cattrs
import numpy as np
from cattrs.gen import make_dict_structure_fn, make_dict_unstructure_fn

from gait_intent_ros.errors import InputError, suggest

Built = TypeVar("Built")

_SCALAR_WORDS = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}
_TRUTHS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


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
    try:
        return _converter.structure(data, cls)
    except (InputError, cattrs.BaseValidationError) as found:
        error: BaseException = found
    while isinstance(error, cattrs.BaseValidationError):
        # An unknown key comes last, and explains a missing one.
        error = min(error.exceptions, key=lambda it: type(it) is not cattrs.ForbiddenExtraKeysError)
        for note in getattr(error, "__notes__", ())[-1:]:
            key = note.name if isinstance(note, cattrs.AttributeValidationNote) else note.index
            if type(error) is KeyError:
                raise SchemaError(path, f"the key '{key}' is missing. Add it.")
            path = f"{path}[{key}]" if isinstance(key, int) else child_path(path, key)
    if isinstance(error, cattrs.ForbiddenExtraKeysError):
        key, keys = min(error.extra_fields), [field.name for field in dataclasses.fields(error.cl)]
        raise SchemaError(child_path(path, key), f"unknown key. {suggest(key, keys)}")
    if isinstance(error, SchemaError):
        path = child_path(path, error.path)
    raise SchemaError(path, error.args[-1]) if isinstance(error, InputError) else error


def unstructure(value: object) -> Any:
    """The plain data that `structure` builds this value from. Arrays stay arrays."""
    return _converter.unstructure(value)


def _expected(what: str, data: object) -> InputError:
    return InputError(f"expected {what}, but found {repr(data)[:60]}.")


def _mapping(data: object) -> dict[str, Any]:
    if not isinstance(data, dict | None):
        raise _expected("keys with values", data)
    return data or {}


def _choice(data: object, hint: Any) -> Any:
    choices = {as_key(str(choice)): choice for choice in typing.get_args(hint)}
    if (key := as_key(shown := str(data)[:60])) not in choices:
        raise InputError(f"'{shown}' is not valid. {suggest(shown, map(str, choices.values()))}")
    return choices[key]


def _read_word(hint: type, word: str) -> object:
    """The word as the hinted type, or as text if it is not one."""
    if hint is bool:
        return _TRUTHS.get(word.lower(), str(word))
    for read in () if hint is str else (int, float, functools.partial(int, base=0)):
        with contextlib.suppress(ValueError):
            return read(word)
    return str(word)


def _scalar(data: object, hint: type) -> object:
    if isinstance(data, Word):
        data = _read_word(hint, data)
        if hint is not str and isinstance(data, str) and re.fullmatch(r"[-+\d.]+,[\d.,]+", data):
            raise InputError(f"'{data}' is ambiguous. Use a decimal point and no comma.")
        if isinstance(data, int | float) and not abs(data) < 2**64:
            raise _expected(f"{_SCALAR_WORDS[hint]} of ordinary size", data)
    if hint is float and type(data) is int:
        return float(data)
    if hint is int and isinstance(data, float) and data.is_integer():
        return int(data)
    if type(data) is not hint or data != data:
        raise _expected(_SCALAR_WORDS[hint], data)
    return data


def _union(data: Any, hint: Any) -> Any:
    members = typing.get_args(hint)
    if data is None and type(None) in members:
        return None
    # Any word is valid text, so text is tried last.
    choices = sorted((m for m in members if m is not type(None)), key=lambda member: member is str)
    if len(choices) > 1 and all(map(dataclasses.is_dataclass, choices)):
        by_kind = {choice.kind: choice for choice in choices}
        choices = [by_kind[_kind(_mapping(data).get("kind", ""), *by_kind)]]
    for choice in choices[:-1]:
        with contextlib.suppress(InputError):
            return structure(choice, data)
    return _converter.structure(data, choices[-1])


def _kind(word: object, *kinds: str) -> Any:
    return structure(typing.cast(Any, Literal)[kinds], word, "kind")


def _tuple(data: object, hint: Any) -> tuple[Any, ...]:
    """cattrs would take a word for a list of its letters. Ours hold items of one type."""
    items = typing.get_args(hint)
    if not isinstance(data, list | tuple) or not (... in items or len(data) == len(items)):
        raise _expected("a list" if ... in items else f"a list of {len(items)}", data)
    return tuple(_converter.structure(data, typing.cast(Any, list)[items[0]]))


def _dict_hook(hint: Any) -> Callable[[Any, Any], Any]:
    build = _converter.gen_structure_mapping(hint)
    return lambda data, _: build(_mapping(data), hint)


def _dataclass_hook(cls: Any) -> Callable[[Any, Any], Any]:
    build = make_dict_structure_fn(cls, _converter)

    def hook(data: object, _: Any) -> Any:
        given = {as_key(key): item for key, item in _mapping(data).items()}
        if len(given) < len(_mapping(data)):
            raise InputError("a key comes twice, in two spellings. Remove one.")
        if isinstance(getattr(cls, "kind", None), str):
            _kind(given.pop("kind", cls.kind), cls.kind)
        return build(given, cls)

    return hook


def _dataclass_unhook(cls: Any) -> Callable[[Any], Any]:
    unbuild, kind = make_dict_unstructure_fn(cls, _converter), getattr(cls, "kind", None)
    return lambda value: (
        {"kind": kind, **unbuild(value)} if isinstance(kind, str) else unbuild(value)
    )


def _is(*origins: Any) -> Callable[[Any], bool]:
    return lambda hint: (typing.get_origin(hint) or hint) in origins


_converter = cattrs.Converter(forbid_extra_keys=True)
for _hint in _SCALAR_WORDS:
    _converter.register_structure_hook(_hint, _scalar)
_converter.register_structure_hook_func(_is(Literal), _choice)
_converter.register_structure_hook_func(_is(typing.Union, types.UnionType), _union)
_converter.register_structure_hook_func(_is(tuple), _tuple)
_converter.register_structure_hook_func(_is(np.ndarray), lambda data, _: np.asarray(data))
_converter.register_structure_hook_factory(_is(dict), _dict_hook)
_converter.register_structure_hook_factory(dataclasses.is_dataclass, _dataclass_hook)
_converter.register_unstructure_hook_factory(dataclasses.is_dataclass, _dataclass_unhook)
