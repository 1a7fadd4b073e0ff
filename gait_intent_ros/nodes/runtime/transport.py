"""Chooses how Fast DDS delivers between our nodes. The profiles give the reasons."""

import os
from importlib.metadata import version

from gait_intent_ros.resources import share_directory

_JAZZY_VARIABLE = "FASTRTPS_DEFAULT_PROFILES_FILE"
_KILTED_VARIABLE = "FASTDDS_DEFAULT_PROFILES_FILE"
PROFILE_VARIABLES = (_JAZZY_VARIABLE, _KILTED_VARIABLE)
_OTHER_CHOICE = "FASTDDS_BUILTIN_TRANSPORTS"


def use_shipped_profile() -> None:
    """Call it before the first node is made. A user's own choice of profile or transport stands."""
    if not any(map(os.environ.get, (*PROFILE_VARIABLES, _OTHER_CHOICE))):
        # Only one is set: Kilted reads both variables, and refuses Jazzy's spelling of a setting.
        variable, name = (_JAZZY_VARIABLE, "jazzy") if _is_jazzy() else (_KILTED_VARIABLE, "kilted")
        os.environ[variable] = str(share_directory() / "config" / "fastdds" / f"{name}.xml")


def _is_jazzy() -> bool:
    """The wheels set no ROS_DISTRO."""
    distro = os.environ.get("ROS_DISTRO")
    return distro == "jazzy" if distro else version("rclpy").startswith("7.")
