"""Says why bytes that arrive give no samples. Each sentence follows the name of the port."""

from collections.abc import Iterable

from gait_intent_ros.devices.protocol import Protocol, find_protocol, protocol_names
from gait_intent_ros.settings.device import DeviceSettings

KEPT_BYTES = 2048

_PACKETS_FOR_A_MATCH = 3


def explain_bytes(protocol: Protocol, unused: bytes, is_serial: bool) -> str:
    if protocol.complaint is not None:
        return protocol.complaint
    ours = protocol.device.protocol
    # Of two that fit, the one that fixes the width is the better guess.
    others = sorted(set(protocol_names()) - {ours}, key=lambda n: (not find_protocol(n).width, n))
    for name in others:
        other = find_protocol(name)(DeviceSettings(name))
        if other.recognisable and len(other.decode(unused)) >= _PACKETS_FOR_A_MATCH:
            return f"speaks {name}, not {ours}. Set 'protocol: {name}'."
    baud = f"the baud rate (now {protocol.device.baud}) and " if is_serial else ""
    return f"sends bytes but no valid {ours} sample. Check {baud}the protocol."


def explain_other_ids(wanted: int | None, heard: Iterable[int | None]) -> str:
    others = sorted(id_ for id_ in heard if id_ is not None and id_ != wanted)
    if not others:
        return "sends samples that are too old or out of order. Check the device's counter."
    return (
        f"sends frames with id {', '.join(map(str, others))}, but none with id {wanted}. "
        "Check that board's power, and 'id' in the rig."
    )
