// A seven-cell insole, for a board with seven analogue inputs such as an Arduino Nano.
// docs/devices.md has the wiring, and config/rigs/insoles.yaml is its rig.
// SPDX-License-Identifier: Apache-2.0

#include "gait_frame.h"

const uint8_t SENSOR_ID = 1;  // the stream's `id` in the rig: 1 on the left foot, 2 on the right
const uint32_t RATE_HZ = 100;
const uint32_t BAUD = 115200;
const uint8_t CELL_PINS[] = {A0, A1, A2, A3, A4, A5, A6};  // from heel to toe

const uint8_t CELLS = sizeof CELL_PINS;
const uint32_t PERIOD_US = 1000000UL / RATE_HZ;

uint32_t counter = 0;
uint32_t due_us = 0;

void setup() {
  Serial.begin(BAUD);
  due_us = micros();
}

void loop() {
  // A signed difference stays right when micros() wraps.
  int32_t late_us = (int32_t)(micros() - due_us);
  if (late_us < 0) return;
  // The counter is the host's clock for these samples, so it counts missed turns too.
  uint32_t missed = (uint32_t)late_us / PERIOD_US;
  counter += missed;
  due_us += (missed + 1) * PERIOD_US;

  int16_t cells[CELLS];
  for (uint8_t cell = 0; cell < CELLS; cell++) {
    analogRead(CELL_PINS[cell]);  // The first reading still holds charge from the last pin.
    cells[cell] = (int16_t)analogRead(CELL_PINS[cell]);
  }
  uint8_t frame[GAIT_FRAME_SIZE(int16_t, CELLS, 1)];
  Serial.write(frame, gait_frame_int16(frame, SENSOR_ID, counter++, cells, CELLS, 1));
}
