"""Keeps data that is not live away from a real exoskeleton."""

import os
import random

from gait_intent_ros.nodes.runtime.transport import PROFILE_VARIABLES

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
    if chosen and not (chosen == "SUBNET" and "ROS_DISTRO" in os.environ):
        return {}
    return {_DISCOVERY_RANGE: "LOCALHOST"}


def enter_private_domain() -> int:
    """Move this process and its children to a domain that is not the user's, on this machine."""
    usual = os.environ.get("ROS_DOMAIN_ID", "").strip()
    domain = random.choice([number for number in _PRIVATE_DOMAINS if str(number) != usual])
    for name in _WAYS_OUT:
        os.environ.pop(name, None)
    os.environ.update({"ROS_DOMAIN_ID": str(domain), _DISCOVERY_RANGE: "LOCALHOST"})
    return domain
