"""Draws a stream's sample from a message of any type, live or from a bag. It needs no ROS."""

import dataclasses
import numbers
import re
from collections.abc import Iterator, Sequence
from typing import Any

from gait_intent_ros.errors import InputError
from gait_intent_ros.settings.device import StreamOrigin

JOINT_STATE = "sensor_msgs/msg/JointState"
_STEP = re.compile(r"\w+|\[(-?\d+)\]")
_MAX_LISTED = 30


class MessageFields:
    """By `field`, and by `joint` where the message has a `name` for each entry of its arrays."""

    def __init__(self, origin: StreamOrigin) -> None:
        self.joints = _several(origin.joint)
        self.paths = _several(origin.field) or ("position",)
        self._steps = [
            [it[0] if it[1] is None else int(it[1]) for it in _STEP.finditer(path)]
            for path in self.paths
        ]
        self._joints_seen: dict[str, None] = {}

    def row(self, message: Any) -> list[float] | None:
        """None if it is about other joints: several publishers may share a topic."""
        places: list[int] = []
        if self.joints:
            names = list(_part(message, ["name"], "name"))
            if not all(joint in names for joint in self.joints):
                self._joints_seen |= dict.fromkeys(names[:_MAX_LISTED])
                return None
            places = [names.index(joint) for joint in self.joints]
        row: list[float] = []
        for path, steps in zip(self.paths, self._steps, strict=True):
            values = [float(value) for _, value in _leaves(_part(message, steps, path), "")]
            if not (values or places):
                raise _no_such(path, message)
            # An array that a publisher does not fill is empty.
            row += [values[at] if at < len(values) else float("nan") for at in places] or values
        return row

    def missing_joint(self) -> str | None:
        """For a stream that has given no sample. It follows the name of the topic."""
        if missing := [joint for joint in self.joints if joint not in self._joints_seen]:
            found = listed(list(self._joints_seen))
            return (
                found and f"has no joint '{missing[0]}', only {found}. Correct 'joint' in the rig."
            )
        return None


def listed(names: Sequence[str]) -> str:
    return ", ".join(names[:_MAX_LISTED]) + ", …" * (len(names) > _MAX_LISTED)


def _several(names: tuple[str, ...] | str | None) -> tuple[str, ...]:
    return (names,) if isinstance(names, str) else names or ()


def _part(message: Any, steps: Sequence[str | int], path: str) -> Any:
    part = message
    try:
        for step in steps:
            part = part[step] if isinstance(step, int) else getattr(part, step)
    except (AttributeError, LookupError, TypeError):
        raise _no_such(path, message) from None
    return part


def _no_such(path: str, message: Any) -> InputError:
    found = dict.fromkeys(name[1:] for name, _ in _leaves(message, "") if name[:8] != ".header.")
    return InputError(
        f"has no numbers in the field '{path}', only in {listed(list(found)) or 'none'}. "
        "Correct 'field' in the rig."
    )


def _leaves(part: Any, path: str) -> Iterator[tuple[str, Any]]:
    """Each number in a part of a message, in order, with the path of its field."""
    if isinstance(part, numbers.Real):
        yield path, part
    elif hasattr(part, "get_fields_and_field_types"):
        for name in part.get_fields_and_field_types():
            yield from _leaves(getattr(part, name), f"{path}.{name}")
    elif dataclasses.is_dataclass(part):
        # As `rosbags` gives it, with its constants among the fields.
        for name in (it.name for it in dataclasses.fields(part) if not it.name.isupper()):
            yield from _leaves(getattr(part, name), f"{path}.{name}")
    elif hasattr(part, "__len__") and not isinstance(part, str):
        for at, item in enumerate(part):
            yield from _leaves(item, path if isinstance(item, numbers.Real) else f"{path}[{at}]")
