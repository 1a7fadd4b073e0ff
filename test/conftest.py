import gc
import os
import socket

from hypothesis import HealthCheck, settings

# A ROS domain for each process that runs tests, since some topics belong to no namespace.
_claim = socket.socket(socket.AF_UNIX)
for _domain in range(40, 100):
    try:
        _claim.bind(f"\0gait_intent_ros/test_domain_{_domain}")
        break
    except OSError:
        continue

# Set before anything imports rclpy, and inherited by every process that a test starts.
os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
os.environ["ROS_DOMAIN_ID"] = str(_domain)
if os.environ.get("ROS_DISTRO") == "humble":
    os.environ["ROS_LOCALHOST_ONLY"] = "1"
os.environ.pop("ROS_STATIC_PEERS", None)
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=25,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_collection_finish():
    """A sweep of all that was imported would stall the threads that play sensors."""
    gc.freeze()
