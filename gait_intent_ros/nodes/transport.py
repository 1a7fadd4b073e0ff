"""Chooses how Fast DDS delivers between our nodes. The profiles give the reasons."""

import os

from gait_intent_ros.resources import share_directory

# Each distribution reads a variable of its own, and refuses the other's spelling of a setting.
PROFILE_VARIABLES = {
    "FASTRTPS_DEFAULT_PROFILES_FILE": "jazzy.xml",
    "FASTDDS_DEFAULT_PROFILES_FILE": "kilted.xml",
}
_OTHER_CHOICE = "FASTDDS_BUILTIN_TRANSPORTS"


def use_shipped_profile() -> None:
    """Call it before the first node is made. A user's own choice of profile or transport stands."""
    if not any(map(os.environ.get, (*PROFILE_VARIABLES, _OTHER_CHOICE))):
        for variable, name in PROFILE_VARIABLES.items():
            os.environ[variable] = str(share_directory() / "config" / "fastdds" / name)
