// The analog inputs, read on the timer's schedule whatever loop() is doing.
#pragma once

#include "timing.h"

namespace sampler {

struct Block {
  uint32_t number;  // Counts dropped blocks too, so the host sees a gap.
  int16_t emg[ROWS_PER_BLOCK][EMG_COUNT];
  int16_t sensors[SENSOR_COUNT];
};

void begin();

// For the timer interrupt.
void tick();

// Starting again while running changes nothing.
void start();
void stop();
bool running();

// The oldest finished block, or null. It stays valid until release().
const Block* oldest();
void release();

}  // namespace sampler
