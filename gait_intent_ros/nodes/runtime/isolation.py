"""Keeps data that is not live away from a real exoskeleton."""

import os
import random

from gait_intent_ros.nodes.runtime.transport import PROFILE_VARIABLES, ros_distro

_DISCOVERY_RANGE = "ROS_AUTOMATIC_DISCOVERY_RANGE"
# Valid on Linux, and far from the low numbers that labs pick.
_PRIVATE_DOMAINS = range(215, 232)
_WAYS_OUT = (
    "ROS_STATIC_PEERS",
    "ROS_DISCOVERY_SERVER",
    *PROFILE_VARIABLES,
    "CYCLONEDDS_URI",
)


def local_discovery() -> dict[str, str]:
    """Variables that keep a node on this machine, unless the user has chosen otherwise."""
    chosen = os.environ.get(_DISCOVERY_RANGE)
    # Sourcing a native ROS sets SUBNET by itself, so there it is no sign of a choice.
    if chosen == "SYSTEM_DEFAULT" or (chosen == "SUBNET" and "ROS_DISTRO" not in os.environ):
        return {}
    return _this_machine_only("OFF" if chosen == "OFF" else "LOCALHOST")


def enter_private_domain() -> int:
    """Move this process and its children to a domain that is not the user's, on this machine."""
    usual = os.environ.get("ROS_DOMAIN_ID", "").strip()
    domain = random.choice([number for number in _PRIVATE_DOMAINS if str(number) != usual])
    for name in _WAYS_OUT:
        os.environ.pop(name, None)
    os.environ.update(_this_machine_only("LOCALHOST"), ROS_DOMAIN_ID=str(domain))
    return domain


def _this_machine_only(discovery_range: str) -> dict[str, str]:
    # Humble knows only the older variable. On later releases, that would switch off static peers.
    older = {"ROS_LOCALHOST_ONLY": "1"} if ros_distro() == "humble" else {}
    return {_DISCOVERY_RANGE: discovery_range, **older}
