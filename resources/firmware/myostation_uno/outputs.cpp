#include "outputs.h"

#include <util/atomic.h>

#include "timing.h"

namespace outputs {
namespace {

// Bit n of port D is pin Dn. Bit 0 of port B is D8.
constexpr uint8_t STOP = _BV(2);
constexpr uint8_t MOTOR_PWM = _BV(3);
constexpr uint8_t MOTOR_REVERSE = _BV(4);
constexpr uint8_t MOTOR_ENABLE = _BV(5);
constexpr uint8_t FILL = _BV(6);
constexpr uint8_t VENT = _BV(7);
constexpr uint8_t DUMP_SHUT = _BV(0);
constexpr uint8_t MOTOR_PINS = MOTOR_PWM | MOTOR_REVERSE | MOTOR_ENABLE;

constexpr uint8_t VALVE_PERIOD_TICKS = TICK_HZ / VALVE_PWM_HZ;
// A fast valve still passes air for about 2 ms after its coil is switched off.
constexpr uint8_t CHANGEOVER_TICKS = 4 * TICKS_PER_MS;
constexpr uint8_t FAST_PWM = _BV(WGM21) | _BV(WGM20);
constexpr uint16_t MOTOR_STEPS = 256;

// Shared with the interrupt: touched elsewhere only inside ATOMIC_BLOCK.
uint8_t state;
uint16_t ticksToTrip;
uint8_t valve;
uint8_t valveOpenTicks;

// The switch holds the pin low, so a broken wire reads as a pressed switch.
bool stopIsOpen() { return PIND & STOP; }

void cut(uint8_t newState) {
  state = newState;
  valveOpenTicks = 0;
  TCCR2A = FAST_PWM;
  OCR2B = 0;
  PORTD &= uint8_t(~(MOTOR_PINS | FILL | VENT));
  PORTB &= ~DUMP_SHUT;
}

// One write sets both pins from one variable, so no state can open the two together.
void pulseValves() {
  static uint8_t phase, lastOpened, changeover;
  if (++phase >= VALVE_PERIOD_TICKS) phase = 0;
  uint8_t open = 0;
  if (phase < valveOpenTicks && (valve == lastOpened || !changeover)) {
    open = lastOpened = valve;
    changeover = CHANGEOVER_TICKS;
  } else if (changeover) {
    --changeover;
  }
  PORTD = (PORTD & uint8_t(~(FILL | VENT))) | open;
}

void driveMotor(uint8_t pins, uint16_t steps) {
  // Even a compare value of 0 gives a pulse, so zero torque takes the timer off the pin.
  OCR2B = steps ? steps - 1 : 0;
  TCCR2A = steps ? FAST_PWM | _BV(COM2B1) : FAST_PWM;
  PORTD = (PORTD & ~(steps ? MOTOR_REVERSE | MOTOR_ENABLE : MOTOR_PINS)) | pins;
}

uint16_t toSteps(float value, float limit, float stepsPerUnit) {
  return fmin(fabs(value), limit) * stepsPerUnit + 0.5f;
}

}  // namespace

void begin() {
  cut(0);
  DDRD |= MOTOR_PINS | FILL | VENT;
  DDRB |= DUMP_SHUT;
  PORTD |= STOP;
  TCCR2B = _BV(CS21) | _BV(CS20);  // 16 MHz / 32 / 256 = 1953 Hz
}

void tick() {
  if (state & ENABLED) {
    if (stopIsOpen()) {
      cut(STOP_INPUT);
    } else if (--ticksToTrip == 0) {
      cut(WATCHDOG_TRIPPED);
    }
  }
  pulseValves();
}

void enable() {
  ATOMIC_BLOCK(ATOMIC_RESTORESTATE) {
    cut(stopIsOpen() ? STOP_INPUT : ENABLED);
    ticksToTrip = WATCHDOG_MS * TICKS_PER_MS;
  }
}

void disable() {
  ATOMIC_BLOCK(ATOMIC_RESTORESTATE) { cut(state & ~ENABLED); }
}

void reset() {
  ATOMIC_BLOCK(ATOMIC_RESTORESTATE) { cut(0); }
}

void command(uint8_t mask, const float (&values)[COUNT]) {
  const bool air = mask & _BV(VALVES), motor = mask & _BV(MOTOR);
  const float percent = air ? values[VALVES] : 0, torqueNm = motor ? values[MOTOR] : 0;
  // Volatile keeps the slow arithmetic from being moved to where interrupts are off.
  const volatile uint8_t openTicks =
      toSteps(percent, VALVE_LIMIT_PERCENT, VALVE_PERIOD_TICKS / 100.0f);
  const volatile uint16_t steps =
      toSteps(torqueNm, MOTOR_LIMIT_NM, MOTOR_STEPS / MOTOR_FULL_DUTY_NM);
  const volatile uint8_t wantedValve = percent < 0 ? VENT : FILL;
  const volatile uint8_t motorPins =
      (motor ? MOTOR_ENABLE : 0) | (torqueNm < 0 ? MOTOR_REVERSE : 0);
  // Checked and applied in one piece, so that a stop in between cannot be undone.
  ATOMIC_BLOCK(ATOMIC_RESTORESTATE) {
    if (state & ENABLED) {
      ticksToTrip = WATCHDOG_MS * TICKS_PER_MS;
      valve = wantedValve;
      valveOpenTicks = openTicks;
      PORTB = air ? PORTB | DUMP_SHUT : PORTB & ~DUMP_SHUT;
      driveMotor(motorPins, steps);
    }
  }
}

uint8_t flags() {
  uint8_t now = 0;
  ATOMIC_BLOCK(ATOMIC_RESTORESTATE) { now = state; }
  return now | (stopIsOpen() ? STOP_INPUT : 0);
}

}  // namespace outputs
