"""Chooses how Fast DDS delivers between our processes. The profiles give the reasons."""

import os
import sys
from importlib.metadata import PackageNotFoundError, version

from gait_intent_ros.resources import share_directory

_OLD_VARIABLE = "FASTRTPS_DEFAULT_PROFILES_FILE"
_NEW_VARIABLE = "FASTDDS_DEFAULT_PROFILES_FILE"
PROFILE_VARIABLES = (_OLD_VARIABLE, _NEW_VARIABLE)
_OTHER_CHOICE = "FASTDDS_BUILTIN_TRANSPORTS"
_WITH_FAST_DDS_2 = {"3": "humble", "4": "iron", "7": "jazzy"}  # by rclpy's major version


def ros_distro() -> str:
    """The wheels set no ROS_DISTRO. Empty for those of Kilted and later."""
    try:
        major = version("rclpy").partition(".")[0]
    except PackageNotFoundError:
        major = ""
    return os.environ.get("ROS_DISTRO") or _WITH_FAST_DDS_2.get(major, "")


def shipped_profile() -> dict[str, str]:
    """The variable that names our profile, unless the user's own profile or transport stands."""
    is_old = ros_distro() in _WITH_FAST_DDS_2.values()
    read = (_OLD_VARIABLE,) if is_old else PROFILE_VARIABLES
    if any(map(os.environ.get, read)):
        return {}
    if os.environ.get(_NEW_VARIABLE):
        print(
            f"Warning: this ROS release ignores {_NEW_VARIABLE}, so that profile is not used. "
            f"Name it in {_OLD_VARIABLE}.",
            file=sys.stderr,
        )
    if os.environ.get(_OTHER_CHOICE):
        return {}
    # Only one is set: Kilted reads both variables, and refuses Jazzy's spelling of a setting.
    name = "jazzy" if is_old else "kilted"
    return {read[-1]: str(share_directory() / "config" / "fastdds" / f"{name}.xml")}


def use_shipped_profile() -> None:
    """Call it before the first node is made. It holds for this process and its children."""
    os.environ.update(shipped_profile())
