/* Writes the frames that `protocol: frame` reads. docs/devices.md gives the layout.
 * Plain C99 with no allocation, for any byte order. SPDX-License-Identifier: Apache-2.0 */
#ifndef GAIT_FRAME_H
#define GAIT_FRAME_H

#include <stddef.h>
#include <stdint.h>
#include <string.h>

#define GAIT_FRAME_HEADER_SIZE 10
#define GAIT_FRAME_MOST_CHANNELS 127
#define GAIT_FRAME_LARGEST_PAYLOAD 1024

/* The bytes that `frame` must have room for. `type` is int16_t or float. */
#define GAIT_FRAME_SIZE(type, channels, samples) \
    (GAIT_FRAME_HEADER_SIZE + sizeof(type) * (channels) * (samples) + 2)

static inline uint8_t *gait_frame_put(uint8_t *at, uint32_t value, size_t size) {
    for (; size > 0; size--, value >>= 8) *at++ = (uint8_t)value;
    return at;
}

/* Returns where the values go, or NULL if they do not fit a frame. */
static inline uint8_t *gait_frame_begin(uint8_t *frame, uint8_t id, uint32_t counter,
                                        uint8_t channels, uint8_t samples, size_t value_size) {
    uint32_t payload = (uint32_t)channels * samples * (uint32_t)value_size;
    uint8_t sum = 0;
    if (!payload || payload > GAIT_FRAME_LARGEST_PAYLOAD || channels > GAIT_FRAME_MOST_CHANNELS) {
        return NULL;
    }
    frame[0] = 0xA5;
    frame[1] = 0x5A;
    frame[2] = id;
    frame[3] = (uint8_t)(channels | (value_size == sizeof(float) ? 0x80 : 0));
    frame[4] = samples;
    gait_frame_put(frame + 5, counter, 4);
    for (size_t i = 0; i < GAIT_FRAME_HEADER_SIZE - 1; i++) sum = (uint8_t)(sum + frame[i]);
    frame[GAIT_FRAME_HEADER_SIZE - 1] = sum;
    return frame + GAIT_FRAME_HEADER_SIZE;
}

/* Appends the CRC-16/CCITT-FALSE, and returns the frame's size. */
static inline size_t gait_frame_end(uint8_t *frame, uint8_t *end) {
    uint16_t crc = 0xFFFF;
    for (const uint8_t *at = frame; at < end; at++) {
        crc ^= (uint16_t)((uint16_t)*at << 8);
        for (int bit = 0; bit < 8; bit++) crc = (uint16_t)(crc << 1 ^ (crc & 0x8000 ? 0x1021 : 0));
    }
    end[0] = (uint8_t)(crc >> 8);
    end[1] = (uint8_t)crc;
    return (size_t)(end - frame) + 2;
}

/* `values` holds sample after sample, and `counter` is the first one's number.
 * Returns the bytes to send, or 0 if the values do not fit a frame. */
static inline size_t gait_frame_int16(uint8_t *frame, uint8_t id, uint32_t counter,
                                      const int16_t *values, uint8_t channels, uint8_t samples) {
    uint8_t *at = gait_frame_begin(frame, id, counter, channels, samples, sizeof *values);
    if (!at) return 0;
    for (int i = 0; i < channels * samples; i++) at = gait_frame_put(at, (uint16_t)values[i], 2);
    return gait_frame_end(frame, at);
}

/* The same for 32-bit floats. */
static inline size_t gait_frame_float(uint8_t *frame, uint8_t id, uint32_t counter,
                                      const float *values, uint8_t channels, uint8_t samples) {
    uint8_t *at = gait_frame_begin(frame, id, counter, channels, samples, sizeof *values);
    if (!at) return 0;
    for (int i = 0; i < channels * samples; i++) {
        uint32_t bits;
        memcpy(&bits, &values[i], sizeof bits);
        at = gait_frame_put(at, bits, sizeof bits);
    }
    return gait_frame_end(frame, at);
}

#endif
