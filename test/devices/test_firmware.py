"""The firmware, compiled for this computer, against the decoder."""

import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

from gait_intent_ros.storage.rig_file import load_rig
from support.devices import new_protocol

ROOT = Path(__file__).parents[2]
STRICT = ["-Wall", "-Wextra", "-Wconversion", "-pedantic", "-Werror"]

ENCODER = r"""
#include <stdio.h>
#include "gait_frame.h"
int main(void) {
    static const int16_t counts[513] = {-32768, -1, 0, 1, 255, 32767};
    const float volts[] = {-1.5f, 0.25f, 1e-6f, 3e8f};
    uint8_t frame[GAIT_FRAME_SIZE(int16_t, 128, 4)];
    fwrite(frame, 1, gait_frame_int16(frame, 7, 0xFFFFFFFFu, counts, 3, 2), stdout);
    fwrite(frame, 1, gait_frame_float(frame, 255, 66000, volts, 4, 1), stdout);
    fwrite(frame, 1, gait_frame_int16(frame, 0, 0, counts, 64, 8), stdout);
    return gait_frame_int16(frame, 1, 0, counts, 57, 9)
        || gait_frame_int16(frame, 1, 0, counts, 0, 1)
        || gait_frame_int16(frame, 1, 0, counts, 128, 1);
}
"""
# A board whose micros() wraps after 50 ms, and which stalls for three periods after 100 ms.
BOARD = r"""
#include <stdint.h>
#include <stdio.h>
enum { A0 = 14, A1, A2, A3, A4, A5, A6 };
uint32_t elapsed_us = 0;
uint32_t micros() { return elapsed_us - 50000; }
int analogRead(uint8_t pin) { return 100 * (pin - A0); }
struct {
    void begin(uint32_t) {}
    void write(const uint8_t *data, size_t size) { fwrite(data, 1, size, stdout); }
} Serial;
#include "insole.ino"
int main() {
    for (setup(); elapsed_us < 200000; elapsed_us += elapsed_us == 100000 ? 35000 : 100) loop();
}
"""


def output_of(compiler, standard, source, folder):
    if shutil.which(compiler) is None:
        pytest.skip(f"{compiler} is not installed")
    language, program = "c++" if "++" in standard else "c", folder / "program"
    command = [compiler, f"-std={standard}", *STRICT, "-I", ROOT / "firmware" / "insole"]
    command += ["-x", language, "-", "-o", program]
    subprocess.run(command, input=source, text=True, check=True, timeout=120)
    return subprocess.run([program], capture_output=True, check=True, timeout=30).stdout


def test_the_c_encoder_agrees_with_the_decoder(tmp_path):
    data, protocol = output_of("cc", "c99", ENCODER, tmp_path), new_protocol("frame")
    counts, volts, largest = protocol.decode(data)
    assert (counts.sensor_id, counts.tick) == (7, 2**32 - 1)
    assert counts.values.tolist() == [[-32768, -1, 0], [1, 255, 32767]]
    assert (volts.sensor_id, volts.tick) == (255, 66000)
    np.testing.assert_array_equal(volts.values, np.float32([[-1.5, 0.25, 1e-6, 3e8]]))
    assert largest.values.shape == (8, 64)
    assert protocol.encode(volts.values, 66000, 100, 255) in data


def test_the_sketch_feeds_its_rig_and_counts_the_turns_it_misses(tmp_path):
    packets = new_protocol("frame").decode(output_of("c++", "c++11", BOARD, tmp_path))
    stream = load_rig(ROOT / "config" / "rigs" / "insoles.yaml").streams["left_insole"]
    assert [packet.tick for packet in packets] == [*range(11), *range(13, 20)]
    assert {packet.sensor_id for packet in packets} == {stream.id}
    assert packets[0].values.tolist() == [[100 * cell for cell in range(len(stream.channels))]]
