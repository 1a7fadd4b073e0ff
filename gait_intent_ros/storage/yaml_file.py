"""Reads a YAML file into checked dataclasses. No tag is obeyed, so a file can run no code."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import yaml

from gait_intent_ros import limits
from gait_intent_ros.errors import InputError
from gait_intent_ros.settings.schema import Built, SchemaError, Word, as_key, child_path, structure
from gait_intent_ros.storage.text import read_text

_NULLS = ("", "~", "null")


def load_yaml_as(
    cls: type[Built], path: Path, prepare: Callable[[dict[str, Any]], None] | None = None
) -> Built:
    """`prepare` may change the plain data first. Its keys are in lower case."""
    document = _Document(path)
    data = document.read()
    try:
        if isinstance(data, dict):
            _check_version(data, getattr(cls, "format_version", None))
            if prepare:
                prepare(data)
        return structure(cls, data)
    except SchemaError as error:
        # A check across keys starts its message with the key at fault.
        named = child_path(error.path, error.args[1].partition(": ")[0])
        mark = document.marks.get(as_key(named)) or document.marks.get(as_key(error.path))
        raise document.error(mark, str(error)) from None


def _check_version(data: dict[str, Any], newest: int | None) -> None:
    """This comes first, since a newer file's keys would otherwise be called mistakes."""
    if newest is None or "format_version" not in data:
        return
    version = structure(int, data["format_version"], "format_version")
    if version > newest:
        raise SchemaError(
            "format_version",
            f"{version} is newer than this release reads ({newest}). Upgrade gait_intent_ros.",
        )
    if version < 1:
        raise SchemaError("format_version", f"there is no version {version}. Use {newest}.")


class _ShallowLoader(yaml.BaseLoader):
    """Stops before deep nesting can exhaust the stack."""

    _depth = 0

    def compose_node(self, parent: Any, index: Any) -> Any:
        self._depth += 1
        if self._depth > limits.YAML_NESTING:
            problem = f"nested deeper than the limit of {limits.YAML_NESTING}"
            raise yaml.MarkedYAMLError(problem=problem, problem_mark=self.get_mark())
        node = super().compose_node(parent, index)
        self._depth -= 1
        return node


def _composed(text: str) -> yaml.Node | None:
    """YAML forbids tabs, but editors put them in, for four spaces or for two."""
    try:
        return yaml.compose(text.expandtabs(4), _ShallowLoader)
    except yaml.MarkedYAMLError:
        return yaml.compose(text.expandtabs(2), _ShallowLoader)


class _Document:
    """A file's plain data, and where each key stands."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._values = 0
        self.marks: dict[str, yaml.Mark] = {}

    def error(self, mark: Any, problem: str) -> InputError:
        where = f", line {mark.line + 1}, column {mark.column + 1}" if mark else ""
        return InputError(f"{self._path}{where}: {problem}")

    def read(self) -> Any:
        text = ""
        for piece in read_text(self._path):
            text += piece
            if len(text) > limits.YAML_BYTES:
                raise self.error(
                    None,
                    f"larger than the limit of {limits.YAML_BYTES // 2**10} KiB. "
                    "Check that this is the YAML file you meant.",
                )
        try:
            root = _composed(text)
        except yaml.MarkedYAMLError as error:
            problem = ", ".join(filter(None, [error.context, error.problem]))
            fix = "Check the indentation, brackets and quotes."
            if tab := re.search(r"^ *\t", text, re.MULTILINE):
                line = text.count("\n", 0, tab.start()) + 1
                fix = f"Line {line} is indented with a tab: use spaces."
            raise self.error(error.problem_mark, f"{problem}. {fix}") from None
        except (yaml.YAMLError, ValueError, OverflowError) as error:
            problem = str(error).partition("\n")[0]
            raise self.error(None, f"{problem}. Check that this is a YAML file.") from None
        return None if root is None else self._plain(root, "", 0)

    def _plain(self, node: yaml.Node, path: str, depth: int) -> Any:
        self._values += 1
        if self._values > limits.YAML_VALUES or depth > limits.YAML_NESTING:
            raise self.error(
                node.start_mark,
                f"with its aliases written out, this passes the limit of {limits.YAML_VALUES:,} "
                f"values or {limits.YAML_NESTING} levels. Use fewer aliases.",
            )
        self.marks.setdefault(as_key(path), node.start_mark)
        if node.tag.rpartition(":")[2] not in ("str", "seq", "map", "int", "float", "bool"):
            raise self.error(node.start_mark, f"the tag {node.tag} is not allowed. Remove it.")
        if isinstance(node, yaml.SequenceNode):
            return [
                self._plain(item, f"{path}[{index}]", depth + 1)
                for index, item in enumerate(node.value)
            ]
        if isinstance(node, yaml.ScalarNode):
            is_null = node.style is None and node.value.lower() in _NULLS
            return None if is_null else Word(node.value.strip())
        return self._mapping(node, path, depth)

    def _mapping(self, node: yaml.Node, path: str, depth: int) -> dict[str, Any]:
        merged: dict[str, Any] = {}
        own: dict[str, Any] = {}
        for key_node, value_node in node.value:
            if not isinstance(key_node, yaml.ScalarNode):
                raise self.error(key_node.start_mark, "a key must be a word. Check the brackets.")
            key = Word(key_node.value.strip().lower())
            if key in own:
                raise self.error(key_node.start_mark, f"the key '{key}' comes twice. Remove one.")
            self.marks[as_key(child_path(path, key))] = key_node.start_mark
            value = self._plain(value_node, child_path(path, key), depth + 1)
            if key != "<<":
                own[key] = value
                continue
            for source in value if isinstance(value, list) else [value]:
                if not isinstance(source, dict):
                    raise self.error(key_node.start_mark, "<< merges keys with values only.")
                merged = source | merged
        return merged | own
