// The schedule that follows from config.h, and the checks that the board can keep it.
#pragma once

#include "config.h"

// A conversion at the full 10 bits takes 104 us, so one fits in each tick of 200 us.
constexpr uint16_t TICK_HZ = 5000;
constexpr uint8_t TICKS_PER_MS = TICK_HZ / 1000;
constexpr uint16_t WATCHDOG_MS = 100;

// A row is one reading of each EMG channel, then one of the sensor whose turn it is.
constexpr uint8_t TICKS_PER_ROW = TICK_HZ / EMG_RATE_HZ;
constexpr uint8_t ROWS_PER_BLOCK = 5;
constexpr uint8_t EMG_COUNT = sizeof EMG_CHANNELS / sizeof(Channel);
constexpr uint8_t SENSOR_COUNT = sizeof SENSOR_CHANNELS / sizeof(Channel);
constexpr uint32_t BLOCK_WIRE_BYTES = 2 * 13 + 2 * (ROWS_PER_BLOCK * EMG_COUNT + SENSOR_COUNT);
constexpr uint32_t BYTES_PER_S = BLOCK_WIRE_BYTES * EMG_RATE_HZ / ROWS_PER_BLOCK;

static_assert(EMG_RATE_HZ >= 100 && TICK_HZ % EMG_RATE_HZ == 0,
              "EMG_RATE_HZ must divide 5000, and be at least 100");
static_assert(EMG_COUNT >= 1 && SENSOR_COUNT >= 1 && EMG_COUNT + SENSOR_COUNT <= 6,
              "List at least one EMG channel and one sensor, and at most 6 in all");
static_assert(EMG_COUNT < TICKS_PER_ROW, "Too many EMG channels: lower EMG_RATE_HZ");
static_assert(BYTES_PER_S <= 15000, "The processor cannot send this much: lower EMG_RATE_HZ");
static_assert(BYTES_PER_S <= BAUD / 10 * 2 / 3, "The link cannot carry this much: raise BAUD");
static_assert(BAUD == 250000 || BAUD == 500000, "BAUD must be 250000 or 500000");
static_assert(VALVE_PWM_HZ >= 50 && VALVE_PWM_HZ <= 100, "VALVE_PWM_HZ must be from 50 to 100");
static_assert(VALVE_LIMIT_PERCENT > 0 && VALVE_LIMIT_PERCENT <= 100,
              "VALVE_LIMIT_PERCENT must be above 0 and at most 100");
static_assert(MOTOR_LIMIT_NM > 0 && MOTOR_LIMIT_NM <= MOTOR_FULL_DUTY_NM,
              "MOTOR_LIMIT_NM must be above 0 and at most MOTOR_FULL_DUTY_NM");

#if !defined(__AVR_ATmega328P__) || F_CPU != 16000000L
#error "This sketch needs an ATmega328P at 16 MHz: choose the board Arduino Uno"
#endif
