"""The example rigs, and the mistakes that people make in their own."""

import re
from dataclasses import fields
from pathlib import Path

import pytest

from gait_intent_ros.devices.protocol import protocol_names
from gait_intent_ros.devices.wiring import driver_kind
from gait_intent_ros.errors import InputError
from gait_intent_ros.settings.device import DeviceSettings
from gait_intent_ros.settings.rig import PhaseSettings, Rig, SlipSettings, StreamSettings
from gait_intent_ros.storage.rig_file import load_rig

EXAMPLES = Path(__file__).parents[2] / "config" / "rigs"
RIG = """
devices:
  radio: {protocol: frame, port: /dev/radio, baud: 115200}
  imu: {protocol: witmotion, port: /dev/imu}
streams:
  left_insole: {device: radio, id: 1, rate_hz: 100, channels: [heel, toe]}
  right_insole: {device: radio, id: 2, rate_hz: 100, channels: [a, b]}
  left_ankle: {device: imu, rate_hz: 200}
"""


def kinds(path):
    rig = load_rig(path)
    return [driver_kind(rig, name) for name in rig.devices]


@pytest.mark.parametrize(
    ("name", "expected"),
    {
        "demo": ["insole", "imu", "imu", "emg"],
        "full": ["insole", "imu", "imu", "emg"],
        "gao": ["insole"],
        "imus": ["imu", "imu", "relay"],
        "insoles": ["insole", "insole"],
        "liu": ["emg"],
        "moticon": ["insole"],
        "peng": ["insole"],
        "suzuki": ["imu", "imu"],
    }.items(),
)
def test_the_example_rigs_are_sound(name, expected):
    assert kinds(EXAMPLES / f"{name}.yaml") == expected


def test_the_manual_has_every_key_and_protocol():
    manual = (EXAMPLES.parents[1] / "docs" / "devices.md").read_text()
    sections = (Rig, DeviceSettings, StreamSettings, PhaseSettings, SlipSettings)
    words = [*protocol_names(), *(key.name for section in sections for key in fields(section))]
    assert [word for word in words if not re.search(rf"[`.]{word}[`.]", manual)] == []


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ("baud:", "baudrate:", r"devices\.radio\.baudrate: .*'baud'"),
        ("rate_hz: 200", "rate: 200", r"streams\.left_ankle\.rate: .*'rate_hz'"),
        ("streams:", "stream:", r"stream: .*'streams'"),
        ("witmotion", "witmoton", r"devices\.imu: .*'witmotion'"),
        ("device: imu", "device: imus", r"streams\.left_ankle\.device: .*'imu'"),
        ("left_ankle", "left_ankel", r"streams\.left_ankel: .*'left_ankle'"),
        (", rate_hz: 200", "", r"streams\.left_ankle: .*'rate_hz' is missing"),
        (", port: /dev/imu", "", r"devices\.imu: .*'port' is missing"),
        ("/dev/imu", "/dev/radio", r"devices\.imu\.port: radio has that port"),
        ("/dev/imu", "'tcp://host'", r"devices\.imu: .*tcp://HOST:NUMBER"),
        ("/dev/imu", "/dev/imu, baud: 9600", "200 Hz needs 44000 baud"),
        ("/dev/imu", "/dev/imu, first_column: millis", "witmotion has no such key"),
        ("id: 2", "id: 1", "same values as left_insole"),
        ("id: 2, ", "", r"streams\.right_insole: frame needs the key 'id'"),
        ("id: 2", "id: 2, columns: [0, 1]", "counted from 1"),
        ("id: 2", "id: 2, scale: [1, 2, 3]", "2 channels but 3 factors"),
        ("device: radio, id: 2", "device: imu", "carries only imu streams"),
        ("device: imu, ", "", r"devices\.imu: no stream uses it"),
    ],
)
def test_a_mistake_is_named_with_its_key_and_the_mend(tmp_path, right, wrong, message):
    path = tmp_path / "rig.yaml"
    path.write_text(RIG)
    assert kinds(path) == ["insole", "imu"]
    path.write_text(RIG.replace(right, wrong))
    with pytest.raises(InputError, match=message):
        kinds(path)
