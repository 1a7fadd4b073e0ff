"""Chooses how Fast DDS delivers to our nodes. The profile gives the reason."""

import os

from gait_intent_ros.resources import share_directory

# Jazzy reads the first, and Kilted the second.
PROFILE_VARIABLES = ("FASTRTPS_DEFAULT_PROFILES_FILE", "FASTDDS_DEFAULT_PROFILES_FILE")
_OTHER_CHOICE = "FASTDDS_BUILTIN_TRANSPORTS"


def receive_by_udp() -> None:
    """Call it before the first node is made. A user's own choice of profile or transport stands."""
    if not any(map(os.environ.get, (*PROFILE_VARIABLES, _OTHER_CHOICE))):
        profile = str(share_directory() / "config" / "fastdds.xml")
        os.environ.update(dict.fromkeys(PROFILE_VARIABLES, profile))
