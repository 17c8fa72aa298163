#include "sampler.h"

#include <util/atomic.h>

namespace sampler {
namespace {

constexpr uint8_t QUEUE_BLOCKS = 8;

Block queue[QUEUE_BLOCKS];
volatile uint8_t head, tail;
volatile bool started;

// The interrupt's own, while started.
Block* filling;
int16_t* pending;
uint32_t number;
uint8_t row, slot;

uint8_t after(uint8_t index) { return uint8_t(index + 1) % QUEUE_BLOCKS; }

void convert(const Channel& channel, int16_t& result) {
  ADMUX = _BV(REFS0) | ((pgm_read_byte(&channel.pin) - A0) & 7);
  ADCSRA |= _BV(ADSC);
  pending = &result;
}

void finishBlock() {
  filling->number = number++;
  const uint8_t next = after(head);
  if (next != tail) {
    head = next;
    filling = &queue[next];
  }
}

}  // namespace

void begin() {
  DIDR0 = 0x3F;
  ADMUX = _BV(REFS0);
  // 125 kHz. The first conversion takes twice as long, so it is spent here.
  ADCSRA = _BV(ADEN) | _BV(ADSC) | _BV(ADPS2) | _BV(ADPS1) | _BV(ADPS0);
  loop_until_bit_is_clear(ADCSRA, ADSC);
}

void tick() {
  if (!started) return;
  if (pending) *pending = ADC;
  pending = nullptr;
  if (row == ROWS_PER_BLOCK) {
    row = 0;
    finishBlock();
  }
  if (slot < EMG_COUNT) {
    convert(EMG_CHANNELS[slot], filling->emg[row][slot]);
  } else if (slot == EMG_COUNT && row < SENSOR_COUNT) {
    convert(SENSOR_CHANNELS[row], filling->sensors[row]);
  }
  if (++slot == TICKS_PER_ROW) {
    slot = 0;
    ++row;
  }
}

void start() {
  if (started) return;
  ATOMIC_BLOCK(ATOMIC_RESTORESTATE) {
    head = tail = 0;
    number = row = slot = 0;
    filling = queue;
    pending = nullptr;
    started = true;
  }
}

void stop() { started = false; }

bool running() { return started; }

const Block* oldest() {
  const Block* block = nullptr;
  ATOMIC_BLOCK(ATOMIC_RESTORESTATE) {
    if (started && head != tail) block = &queue[tail];
  }
  return block;
}

void release() {
  ATOMIC_BLOCK(ATOMIC_RESTORESTATE) { tail = after(tail); }
}

}  // namespace sampler
