// What config.h says about an analog input.
#pragma once

#include <Arduino.h>

// In the order of their codes on the wire.
enum Kind : uint8_t { OTHER, EMG, ENVELOPE, ANGLE, VELOCITY, TORQUE, FORCE, PRESSURE };

struct Channel {
  char name[28];
  uint8_t pin;
  Kind kind;
  char unit[8];
  float atZeroVolts;
  float atFiveVolts;
};
