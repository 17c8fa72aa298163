#include "frames.h"

namespace frames {
namespace {

constexpr uint32_t shifted(uint32_t crc, uint8_t bits) {
  return bits ? shifted((crc >> 1) ^ (crc & 1 ? 0xEDB88320 : 0), bits - 1) : crc;
}

// The compiler fills in the table, which trades 1 kB of flash for a loop over each byte's bits.
#define CRC_4(n) shifted(n, 8), shifted(n + 1, 8), shifted(n + 2, 8), shifted(n + 3, 8)
#define CRC_16(n) CRC_4(n), CRC_4(n + 4), CRC_4(n + 8), CRC_4(n + 12)
#define CRC_64(n) CRC_16(n), CRC_16(n + 16), CRC_16(n + 32), CRC_16(n + 48)
constexpr uint32_t CRC_TABLE[] PROGMEM = {CRC_64(0), CRC_64(64), CRC_64(128), CRC_64(192)};

// Not inlined, so that a profile shows its cost.
__attribute__((noinline)) uint32_t crc32(const uint8_t* data, uint8_t count) {
  uint32_t crc = 0xFFFFFFFF;
  while (count--) crc = (crc >> 8) ^ pgm_read_dword(&CRC_TABLE[uint8_t(crc ^ *data++)]);
  return ~crc;
}

// Undoes COBS in place: each code byte but the first stands where a zero was. Frames here are too
// short to hold the code 255, which is the exception.
uint8_t checkedSize(uint8_t* frame, uint8_t count) {
  if (count <= 1 + CRC_BYTES) return 0;
  uint16_t at = 0;
  while (at < count) {
    const uint8_t code = frame[at];
    frame[at] = 0;
    at += code;
  }
  if (at != count) return 0;
  const uint8_t size = count - 1 - CRC_BYTES;
  const uint32_t crc = crc32(frame + 1, size);
  return memcmp(&crc, frame + 1 + size, CRC_BYTES) == 0 ? size : 0;
}

}  // namespace

Writer& Writer::bytes(const void* data, uint8_t count) {
  count = min(count, MAX_BODY_BYTES - size);
  memcpy(body + size, data, count);
  size += count;
  return *this;
}

Writer& Writer::text(PGM_P inFlash, uint8_t most) {
  const uint8_t count = strnlen_P(inFlash, min(most, MAX_BODY_BYTES - size));
  memcpy_P(body + size, inFlash, count);
  size += count;
  return *this;
}

void Writer::send() {
  const uint32_t crc = crc32(body, size);
  memcpy(body + size, &crc, CRC_BYTES);
  const uint8_t total = size + CRC_BYTES;
  Serial.write(uint8_t(0));
  for (uint8_t at = 0; at <= total; ++at) {
    uint8_t end = at;
    while (end < total && body[end]) ++end;
    Serial.write(uint8_t(end - at + 1));
    while (at < end) Serial.write(body[at++]);
  }
  Serial.write(uint8_t(0));
}

uint8_t receive(const uint8_t*& body) {
  static uint8_t frame[1 + MAX_BODY_BYTES + CRC_BYTES];
  static uint8_t count;  // One more than fits marks a frame that is too long.
  for (uint8_t budget = SERIAL_RX_BUFFER_SIZE; budget; --budget) {
    const int next = Serial.read();
    if (next < 0) break;
    if (next) {
      if (count < sizeof frame) frame[count] = next;
      if (count <= sizeof frame) ++count;
      continue;
    }
    const uint8_t size = count <= sizeof frame ? checkedSize(frame, count) : 0;
    count = 0;
    if (size) {
      body = frame + 1;
      return size;
    }
  }
  return 0;
}

}  // namespace frames
