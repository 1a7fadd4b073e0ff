"""Each decoder against known bytes, and against any split or damage."""

import math
import random
import struct
from functools import cache
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gait_intent_ros.devices.protocol import protocol_names
from support.devices import new_protocol

G = 9.80665
SAMPLES = 120
# Sync bytes and separators, which plain noise would seldom hit.
AWKWARD = [b"\xa5\x5a", b"\x55\x51", b"\x55\x52", b"\x55\x61", b"\xfa\xff\x36", b"\xfa\xff\x36\xff"]
AWKWARD += [b"\n", b"\r\n", b",", b"nan", b"1e999", b"-", b"\xff\xff\xff\x7f", b"7,7\n7,7\n7,7\n"]

every_protocol = pytest.mark.parametrize("name", protocol_names())
junk = st.lists(st.binary(max_size=20) | st.sampled_from(AWKWARD), max_size=8).map(b"".join)
damages = st.lists(st.tuples(st.floats(0, 1), st.integers(0, 30), junk), min_size=1, max_size=6)


@cache
def clean_bytes(name, first=0, count=SAMPLES):
    protocol = new_protocol(name)
    values = np.random.default_rng(first).uniform(-20, 20, (count, protocol.width or 7))
    values = values.astype(np.float32)
    pieces = [protocol.encode(values[at : at + 2], first + at, 100, 1) for at in range(0, count, 2)]
    return b"".join(pieces), values


def damaged(data, changes):
    for share, cut, inserted in changes:
        at = int(share * len(data))
        data = data[:at] + inserted + data[at + cut :]
    return data


def decoded(protocol, *pieces):
    """(tick, values) of each sample."""
    return [
        (packet.tick + row, packet.values[row])
        for piece in pieces
        for packet in protocol.decode(piece)
        for row in range(len(packet.values))
    ]


@every_protocol
@given(changes=st.just([]) | damages, cuts=st.lists(st.floats(0, 1), max_size=40))
def test_any_split_gives_the_same_samples(name, changes, cuts):
    data = damaged(clean_bytes(name, count=20)[0], changes)
    ends = [0, *sorted(int(cut * len(data)) for cut in cuts), len(data)]
    whole, split = new_protocol(name), new_protocol(name)
    expected = decoded(whole, data)
    found = decoded(split, *(data[a:b] for a, b in pairwise(ends)))
    assert [(t, v.tobytes()) for t, v in found] == [(t, v.tobytes()) for t, v in expected]
    assert split.bad_frames == whole.bad_frames


@every_protocol
def test_single_bytes_give_back_what_was_encoded(name):
    data, values = clean_bytes(name, count=20)
    protocol = new_protocol(name)
    found = np.array([row for _, row in decoded(protocol, *(bytes([byte]) for byte in data))])
    # A line that may have been joined midway is dropped, and an unchecked frame awaits the next.
    expected = {"lines": values[1:], "witmotion61": values[:-1]}.get(name, values)
    np.testing.assert_allclose(found, expected, atol=0.0025 if "wit" in name else 1e-4)
    assert protocol.bad_frames == 0


@every_protocol
@given(changes=damages)
def test_locks_on_again_after_any_damage(name, changes):
    before = damaged(clean_bytes(name, count=10)[0], changes)
    if name == "trigno":
        # Bare rows have nothing to lock on. TCP loses no byte, so only their content can be wrong.
        before += bytes(-len(before) % 64)
    after, values = clean_bytes(name, first=10)
    protocol = new_protocol(name)
    found = np.array([row for _, row in decoded(protocol, before, after)[-20:]])
    expected = np.roll(values, protocol.lag_samples, axis=0)[-20:]
    np.testing.assert_allclose(found, expected, atol=0.0025)


@every_protocol
@given(pattern=junk.filter(len), seed=st.integers(0, 99))
def test_the_buffer_stays_bounded(name, pattern, seed):
    protocol = new_protocol(name)
    for data in [pattern * (3000 // len(pattern))] * 3 + [random.Random(seed).randbytes(3000)]:
        protocol.decode(data)
        assert len(protocol.rest) <= 4097


@pytest.mark.parametrize("name", ["frame", "witmotion", "xsens"])
def test_a_flipped_bit_costs_its_frame_and_no_more(name):
    data, _ = clean_bytes(name, count=70)
    sound = {row.tobytes() for _, row in decoded(new_protocol(name), data)}
    frame_size = len(data) // 35
    for bit in range(8 * frame_size, 16 * frame_size, 3):
        flipped = bytearray(data)
        flipped[bit // 8] ^= 1 << bit % 8
        protocol = new_protocol(name)
        found = {row.tobytes() for _, row in decoded(protocol, bytes(flipped))}
        assert found < sound and len(found) >= 68 and protocol.bad_frames == 1


ACCELERATION = bytes.fromhex("55 51 00 00 00 fc 00 08 c4 09 77")
RATE = bytes.fromhex("55 52 66 06 00 00 00 e0 00 00 f3")
WORKED_SAMPLE = [0, -0.5 * G, G, math.radians(99.976), 0, math.radians(-500)]


def test_witmotion_frames_worked_by_hand():
    port_status = bytes.fromhex("55 55 00 00 00 00 00 00 00 00 aa")
    ((_, row),) = decoded(new_protocol("witmotion"), ACCELERATION + port_status + RATE)
    np.testing.assert_allclose(row, WORKED_SAMPLE, atol=1e-4)
    frame = b"\x55\x61" + ACCELERATION[2:8] + RATE[2:8] + bytes(6)
    ((_, row),) = decoded(new_protocol("witmotion61"), frame * 2)
    np.testing.assert_allclose(row, WORKED_SAMPLE, atol=1e-4)


@pytest.mark.parametrize("half", [ACCELERATION, RATE])
def test_half_a_witmotion_sample_counts_as_a_lost_one(half):
    sample = ACCELERATION + RATE
    (first, _), (second, _) = decoded(new_protocol("witmotion"), sample + half + sample)
    assert second - first == 2


def test_an_xsens_message_of_extended_length():
    payload = struct.pack(">HB3fHB3d", 0x4020, 12, 1, 2, 3, 0x8023, 24, 4, 5, 6)
    payload += struct.pack(">HB", 0x7010, 250) + bytes(250)
    body = b"\xff\x36\xff" + struct.pack(">H", len(payload)) + payload
    ((_, row),) = decoded(new_protocol("xsens"), b"\xfa" + body + bytes([-sum(body) % 256]))
    assert row.tolist() == [1, 2, 3, 4, 5, 6]


def test_moticon_fields_reach_their_streams():
    protocol = new_protocol("moticon")
    ((_, row),) = decoded(protocol, " ".join(map(str, range(51))).encode() + b"\n")
    left_imu = [G, 2 * G, 3 * G, *np.radians([4, 5, 6])]
    np.testing.assert_allclose(row[:6], left_imu, rtol=1e-6)
    assert row[8:24].tolist() == list(range(9, 25))
    assert row[33:49].tolist() == list(range(34, 50))
    assert protocol.decode(b"0.01 1 2 3\n") == []
    assert "4 numbers" in protocol.complaint


@pytest.mark.parametrize(
    "line",
    [b"1,-2.5,30", b"1 -2.5 30 ", b"1\t-2.5\t3e1", b"1; -2.5; 30;", b"heel:1,a2: -2.5 toe=30"],
)
@pytest.mark.parametrize("end", [b"\n", b"\r\n", b"\r"])
def test_lines_as_boards_print_them(line, end):
    protocol = new_protocol("lines")
    found = decoded(protocol, end.join([b"5,30", b"Insole v2 ready", b"# 3 cells", line, b""]))
    assert [row.tolist() for _, row in found] == [[1, -2.5, 30]]
    assert protocol.bad_frames == 0


def test_a_line_that_lost_a_comma_is_a_lost_sample():
    protocol = new_protocol("lines")
    found = decoded(protocol, b"\n1,2,3\n12,3\n4,5,6\n")
    assert [(tick, row.tolist()) for tick, row in found] == [(0, [1, 2, 3]), (2, [4, 5, 6])]
    assert protocol.bad_frames == 1
