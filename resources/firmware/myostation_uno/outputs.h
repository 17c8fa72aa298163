// The valves and the motor, and all that switches them off.
#pragma once

#include <stdint.h>

namespace outputs {

enum Index : uint8_t { VALVES, MOTOR, COUNT };

// The bits of STATUS.
enum Flag : uint8_t { ENABLED = 2, WATCHDOG_TRIPPED = 4, STOP_INPUT = 8 };

void begin();

// For the timer interrupt, so that the stop input and the watchdog need nothing from loop().
void tick();

// Clears a trip, unless the stop input is open. Nothing moves until the next command.
void enable();
void disable();

// Disables, and forgets why the outputs were last cut.
void reset();

// Values are finite. An output whose bit is not in `mask` takes its safe state.
void command(uint8_t mask, const float (&values)[COUNT]);

uint8_t flags();

}  // namespace outputs
