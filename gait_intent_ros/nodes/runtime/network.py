"""How far a graph's topics reach, as the environment of its processes.

ROS's own LOCALHOST range limits whom a node looks for, not who can call it. So a local graph gets
a Fast DDS profile that listens on loopback alone. The profiles give their other reasons.
"""

import os
import random
import sys
from collections.abc import Mapping
from importlib.metadata import PackageNotFoundError, version
from typing import NamedTuple

from gait_intent_ros.errors import InputError
from gait_intent_ros.resources import share_directory
from gait_intent_ros.settings.rig import Network
from gait_intent_ros.signals.block import Source

# Holds the account, and tells a child process that its reach is settled.
SETTLED_VARIABLE = "GAIT_INTENT_NETWORK"
PROFILE_VARIABLES = ("FASTRTPS_DEFAULT_PROFILES_FILE", "FASTDDS_DEFAULT_PROFILES_FILE")
_RANGE = "ROS_AUTOMATIC_DISCOVERY_RANGE"
_STATIC_PEERS = "ROS_STATIC_PEERS"
_PEER_VARIABLES = (_STATIC_PEERS, "ROS_DISCOVERY_SERVER", "ROS2_EASY_MODE")
# Each would add a transport or a peer to those of the local profile.
_WAYS_OUT = (*_PEER_VARIABLES, *PROFILE_VARIABLES, "ROS_LOCALHOST_ONLY", "FASTDDS_ENVIRONMENT_FILE")
_WITH_FAST_DDS_2 = {"3": "humble", "4": "iron", "7": "jazzy"}  # by rclpy's major version
# Valid on Linux, and far from the low numbers that labs pick.
_PRIVATE_DOMAINS = range(215, 232)
SUBNET_FIX = "put 'network: subnet' in the rig"


class Reach(NamedTuple):
    """A whole environment."""

    environment: dict[str, str]

    @property
    def account(self) -> str:
        """A sentence for the log."""
        return self.environment[SETTLED_VARIABLE]

    def enter(self) -> None:
        """For this process and its children. Fast DDS reads it once, with the first node."""
        os.environ.clear()
        os.environ.update(self.environment)


def reach_of(network: Network, source: Source) -> Reach:
    """Local, unless the rig or the user's ROS settings ask for more."""
    if SETTLED_VARIABLE in os.environ:
        return Reach(dict(os.environ))
    if network == "subnet":
        return _open("the rig says 'network: subnet'")
    for name in _PEER_VARIABLES:
        if os.environ.get(name) and (name, _distro()) != (_STATIC_PEERS, "humble"):
            only_those = {_RANGE: "LOCALHOST"} if name == _STATIC_PEERS else {}
            return _open(f"{name} names peers", **only_those)
    # Sourcing a native ROS sets SUBNET by itself, so there it is no sign of a choice.
    wide = ("SYSTEM_DEFAULT",) if "ROS_DISTRO" in os.environ else ("SYSTEM_DEFAULT", "SUBNET")
    if source != Source.LIVE and os.environ.get(_RANGE) in wide:
        return _open(f"{_RANGE} is {os.environ[_RANGE]}, and the data is not live")
    if "fastrtps" not in (middleware := _middleware()):
        raise InputError(
            f"With {middleware}, the graph cannot be kept on this computer, so others could read "
            f"it and feed it samples. Set RMW_IMPLEMENTATION=rmw_fastrtps_cpp; or {SUBNET_FIX}, "
            "which leaves the reach to your own ROS settings."
        )
    return local_reach()


def listeners_reach() -> Reach:
    """For a tool with no rig, which listens wherever the user's ROS settings let it."""
    return Reach({**os.environ, **({} if SETTLED_VARIABLE in os.environ else _open_profile())})


def enter_private_domain() -> int:
    """Move this process and its children to a domain that is not the user's, on this machine."""
    usual = os.environ.get("ROS_DOMAIN_ID", "").strip()
    domain = random.choice([number for number in _PRIVATE_DOMAINS if str(number) != usual])
    os.environ.pop(_RANGE, None)
    os.environ.update(ROS_DOMAIN_ID=str(domain), RMW_IMPLEMENTATION="rmw_fastrtps_cpp")
    local_reach().enter()
    return domain


def local_reach() -> Reach:
    account = f"The graph stays on this computer. To let others in, {SUBNET_FIX}."
    if theirs := next(filter(None, map(_own_profile, PROFILE_VARIABLES)), None):
        account += f" Only then is the DDS profile {theirs} used."
    environment = {name: value for name, value in os.environ.items() if name not in _WAYS_OUT}
    environment |= _shipped_profile("_local")
    environment[_RANGE] = "OFF" if environment.get(_RANGE) == "OFF" else "SYSTEM_DEFAULT"
    # A profile in the working folder would win over ours.
    return Reach({**environment, "SKIP_DEFAULT_XML_FILE": "1", SETTLED_VARIABLE: account})


def _open(reason: str, **more: str) -> Reach:
    account = (
        f"The graph is open to other computers, since {reason}. Any that ROS's settings let in "
        "can read it, feed it samples and set its parameters."
    )
    return Reach({**os.environ, **_open_profile(), **more, SETTLED_VARIABLE: account})


def _open_profile() -> Mapping[str, str]:
    """Ours, unless the user's own profile or transport stands."""
    old, new = PROFILE_VARIABLES
    if any(map(os.environ.get, (old,) if _has_fast_dds_2() else PROFILE_VARIABLES)):
        return {}
    if os.environ.get(new):
        print(
            f"Warning: this ROS release ignores {new}, so that profile is not used. "
            f"Name it in {old}.",
            file=sys.stderr,
        )
    return {} if os.environ.get("FASTDDS_BUILTIN_TRANSPORTS") else _shipped_profile()


def _shipped_profile(variant: str = "") -> dict[str, str]:
    """Only one variable is set: Kilted reads both, and refuses Jazzy's spelling of a setting."""
    old, new = PROFILE_VARIABLES
    variable, name = (old, "jazzy") if _has_fast_dds_2() else (new, "kilted")
    return {variable: str(share_directory() / "config" / "fastdds" / f"{name}{variant}.xml")}


def _own_profile(variable: str) -> str:
    path = os.environ.get(variable, "")
    return "" if path.startswith(str(share_directory())) else path


def _middleware() -> str:
    if chosen := os.environ.get("RMW_IMPLEMENTATION"):
        return chosen
    from rclpy.utilities import get_rmw_implementation_identifier

    return str(get_rmw_implementation_identifier())


def _has_fast_dds_2() -> bool:
    return _distro() in _WITH_FAST_DDS_2.values()


def _distro() -> str:
    """The wheels set no ROS_DISTRO. Empty for those of Kilted and later."""
    try:
        major = version("rclpy").partition(".")[0]
    except PackageNotFoundError:
        major = ""
    return os.environ.get("ROS_DISTRO") or _WITH_FAST_DDS_2.get(major, "")
