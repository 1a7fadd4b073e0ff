"""Where the package's `config/`, `msg/` and `launch/` folders are, with no ROS environment."""

from pathlib import Path

from gait_intent_ros.errors import InputError


def share_directory() -> Path:
    """The checkout when run from one; else `share/gait_intent_ros` of a pip or colcon prefix."""
    package = Path(__file__).resolve().parent
    for folder in (package.parent, *(up / "share" / package.name for up in package.parents)):
        if (folder / "package.xml").is_file():
            return folder
    raise InputError(f"No share/{package.name} folder above {package}. Install the package again.")


def package_version() -> str:
    """From package.xml, which a pip install and a colcon build both hold."""
    manifest = (share_directory() / "package.xml").read_text(encoding="utf-8")
    return manifest.partition("<version>")[2].partition("</version>")[0]
