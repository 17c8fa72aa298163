/* An Arduino Uno under simavr, whose time moves only when asked. One command a line:
 *
 *   run CYCLES    answers: cycle, lowest stack pointer, longest run of cycles with interrupts off,
 *                 "x" and the bytes sent in hex, then cycle:pins for each change of the outputs
 *   send HEX      queues bytes for the serial port, which arrive at 500000 baud
 *   adc PIN MV    sets an analog input
 *   stop OPEN     opens (1) or closes (0) the circuit from D2 to ground
 *   hang MASKED   traps the main program in a loop, with interrupts off (1) or on (0)
 *   profile       answers address:cycles for the time since the last profile
 */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <simavr/avr_adc.h>
#include <simavr/avr_timer.h>
#include <simavr/avr_uart.h>
#include <simavr/sim_avr.h>
#include <simavr/sim_elf.h>

enum { DDRB = 0x24, PORTB = 0x25, PIND = 0x29, DDRD = 0x2A, PORTD = 0x2B, SPL = 0x5D, SPH = 0x5E };
enum { TCCR2A = 0xB0, COM2B1_BIT = 1 << 5, OC2B_BIT = 1 << 3 };
enum { STOP_BIT = 1 << 2, OUTPUT_PINS = 0x1F8, CYCLES_PER_BYTE = 320 };
enum { FLASH_BYTES = 32768, TRAP = FLASH_BYTES - 2, QUEUE = 1 << 16 };

static avr_t *avr;
static uint8_t to_board[QUEUE];
static uint16_t queued, delivered;
static int timer_high, port_full, stop_open, hang_wanted, hang_masked;
static unsigned pins, lowest_sp = 0xFFFF;
static uint64_t now, next_byte_at, masked_for, longest_masked, spent[FLASH_BYTES];
static FILE *sent;

static void on_byte(avr_irq_t *irq, uint32_t value, void *unused) {
  fprintf(sent, "%02x", value & 0xFF);
}

static void on_flow(avr_irq_t *irq, uint32_t value, void *full) { port_full = full != NULL; }

static void on_timer(avr_irq_t *irq, uint32_t value, void *unused) { timer_high = value & 1; }

static avr_irq_t *uart(int which) { return avr_io_getirq(avr, AVR_IOCTL_UART_GETIRQ('0'), which); }

static void step(FILE *edges) {
  uint8_t *data = avr->data;
  /* An open circuit reads high only if the firmware has switched the pull-up on. */
  data[PIND] = (data[PIND] & ~STOP_BIT) | (stop_open ? data[PORTD] & STOP_BIT : 0);
  if (delivered != queued && now >= next_byte_at && !port_full) {
    avr_raise_irq(uart(UART_IRQ_INPUT), to_board[delivered++]);
    next_byte_at = now + CYCLES_PER_BYTE;
  }
  /* Interrupts are on only in the main program. */
  if (hang_wanted && avr->sreg[S_I]) {
    hang_wanted = 0;
    avr->pc = TRAP;
    avr->sreg[S_I] = !hang_masked;
  }

  const avr_flashaddr_t pc = avr->pc;
  const avr_cycle_count_t before = avr->cycle;
  const int state = avr_run(avr);
  if (state == cpu_Done || state == cpu_Crashed) {
    fprintf(stderr, "The firmware crashed at %#x.\n", pc);
    exit(1);
  }
  const uint64_t cycles = avr->cycle > before ? avr->cycle - before : 0;
  now += cycles;
  spent[pc % FLASH_BYTES] += cycles;

  if (avr->sreg[S_I]) {
    const unsigned sp = data[SPL] | data[SPH] << 8;
    if (sp < lowest_sp) lowest_sp = sp;
    masked_for = 0;
  } else {
    /* The pointer is written in halves with interrupts off, so trust it only at a push. */
    const unsigned opcode = avr->flash[pc] | avr->flash[pc + 1] << 8;
    const unsigned sp = data[SPL] | data[SPH] << 8;
    if ((opcode & 0xFE0F) == 0x920F && sp < lowest_sp) lowest_sp = sp;
    if ((masked_for += cycles) > longest_masked) longest_masked = masked_for;
  }

  /* Bit n is pin Dn. A pin that is not driven is low, by its pull-down. */
  unsigned port_d = data[PORTD];
  if (data[TCCR2A] & COM2B1_BIT) port_d = (port_d & ~OC2B_BIT) | (timer_high ? OC2B_BIT : 0);
  const unsigned high = (port_d & data[DDRD]) | (data[PORTB] & data[DDRB]) << 8;
  if ((high & OUTPUT_PINS) != pins) {
    pins = high & OUTPUT_PINS;
    fprintf(edges, " %" PRIu64 ":%u", now, pins);
  }
}

static void run(uint64_t cycles, FILE *answers) {
  char *hex, *changes;
  size_t hex_size, changes_size;
  sent = open_memstream(&hex, &hex_size);
  FILE *edges = open_memstream(&changes, &changes_size);
  longest_masked = 0;
  for (const uint64_t end = now + cycles; now < end;) step(edges);
  fclose(sent);
  fclose(edges);
  fprintf(answers, "%" PRIu64 " %u %" PRIu64 " x%s%s\n", now, lowest_sp, longest_masked, hex,
          changes);
  free(hex);
  free(changes);
}

static void profile(FILE *answers) {
  for (unsigned pc = 0; pc < FLASH_BYTES; pc++)
    if (spent[pc]) fprintf(answers, " %u:%" PRIu64, pc, spent[pc]);
  fputc('\n', answers);
  memset(spent, 0, sizeof spent);
}

static void power_up(const char *path) {
  static elf_firmware_t firmware;
  if (elf_read_firmware(path, &firmware)) exit(1);
  avr = avr_make_mcu_by_name("atmega328p");
  avr_init(avr);
  avr_load_firmware(avr, &firmware);
  avr->frequency = 16000000;
  avr->vcc = avr->avcc = avr->aref = 5000;
  avr->flash[TRAP] = 0xFF; /* rjmp to itself */
  avr->flash[TRAP + 1] = 0xCF;
  uint32_t no_echo_or_sleep = 0;
  avr_ioctl(avr, AVR_IOCTL_UART_SET_FLAGS('0'), &no_echo_or_sleep);
  avr_irq_register_notify(uart(UART_IRQ_OUTPUT), on_byte, NULL);
  avr_irq_register_notify(uart(UART_IRQ_OUT_XON), on_flow, NULL);
  avr_irq_register_notify(uart(UART_IRQ_OUT_XOFF), on_flow, &port_full);
  avr_irq_t *oc2b = avr_io_getirq(avr, AVR_IOCTL_TIMER_GETIRQ('2'), TIMER_IRQ_OUT_COMP + 1);
  avr_irq_register_notify(oc2b, on_timer, NULL);
}

int main(int argc, char **argv) {
  if (argc != 2) return 2;
  /* simavr prints its own remarks on stdout. */
  FILE *answers = stdout;
  stdout = stderr;
  power_up(argv[1]);

  char *line = NULL;
  size_t capacity = 0;
  while (getline(&line, &capacity, stdin) > 0) {
    uint64_t cycles;
    int pin, millivolts;
    if (sscanf(line, "run %" SCNu64, &cycles) == 1) {
      run(cycles, answers);
    } else if (!strncmp(line, "send ", 5)) {
      for (char *at = line + 5; sscanf(at, "%2hhx", &to_board[queued]) == 1; at += 2) queued++;
    } else if (sscanf(line, "adc %d %d", &pin, &millivolts) == 2) {
      avr_raise_irq(avr_io_getirq(avr, AVR_IOCTL_ADC_GETIRQ, ADC_IRQ_ADC0 + pin), millivolts);
    } else if (sscanf(line, "hang %d", &hang_masked) == 1) {
      hang_wanted = 1;
    } else if (!strcmp(line, "profile\n")) {
      profile(answers);
    } else if (sscanf(line, "stop %d", &stop_open) != 1) {
      fprintf(stderr, "Unknown command: %s", line);
      return 2;
    }
    fflush(answers);
  }
  return 0;
}
