/* A port to QEMU's board mps2-an386, a Cortex-M4, with no operating system. In place of a counter and a radio
 * it has the inputs of a journal, which QEMU loads at `journal`. It writes to QEMU's console by semihosting.
 */
#include "journal.h"

/* mps2.ld defines these. */
extern const unsigned char journal[];
extern uint32_t data_in_flash[], data_start[], data_end[], bss_end[], stack_bottom[], stack_top[];

static const unsigned char* unread = journal;
static struct life life;
static struct call call;
static uint32_t heap_bytes, late_allocations;

static void input(void* data, size_t size) {
  for (unsigned char* byte = data; size > 0; --size) *byte++ = *unread++;
}

static void semihost(int operation, const void* argument) {
  register int r0 __asm__("r0") = operation;
  register const void* r1 __asm__("r1") = argument;
  __asm__ volatile("bkpt 0xab" : "+r"(r0) : "r"(r1) : "memory");
}
static void put_line(const char* line) {
  semihost(4, line);
}
static void stop(int success) {
  semihost(0x18, success ? (const void*)0x20026 : (const void*)0x20023);
}

uint32_t board_id(void) {
  return life.id;
}
uint32_t board_boots(void) {
  return life.boots;
}
uint32_t board_ticks(void) {
  return call.ticks;
}
uint32_t board_ticks_per_second(void) {
  return life.ticks_per_second;
}
uint32_t board_random(void) {
  uint32_t bits;
  input(&bits, sizeof bits);
  return bits;
}
double board_setting(const char* name, double fallback) {
  (void)name;
  input(&fallback, sizeof fallback);
  return fallback;
}
void board_set_timer(uint32_t at_ticks) {
  output("timer", &at_ticks, sizeof at_ticks);
}
void board_send(const void* data, size_t size) {
  output("send", data, size);
}

/* The C library's malloc() takes its memory from here, and the linker sends each call of it through the
 * wrapper. */
void* _sbrk(int bytes) {
  heap_bytes += bytes;
  return (char*)bss_end + heap_bytes - bytes;
}
void* __real_malloc(size_t size);
void* __wrap_malloc(size_t size) {
  late_allocations += call.kind != START;
  return __real_malloc(size);
}

/* Kept apart from reset(), which must not touch the floating-point unit before that is on. */
__attribute__((noinline)) static void replay(void) {
  input(&life, sizeof life);
  for (input(&call, sizeof call); call.kind != END; input(&call, sizeof call)) {
    const unsigned char* frame = unread;
    unread += call.size;
    if (call.kind == START) firmware_start();
    if (call.kind == TIMER) firmware_timer();
    if (call.kind == RECEIVE) firmware_receive(frame, call.size, call.arrival_ticks);
    const int64_t time = firmware_time();
    output("time", &time, sizeof time);
  }
}

void reset(void) {
  const uint32_t unused = 0xa5a5a5a5;
  *(volatile uint32_t*)0xe000ed88 |= 0xfu << 20; /* turns the floating-point unit on */
  uint32_t *word = data_start, *from = data_in_flash;
  while (word < data_end) *word++ = *from++;
  while (word < bss_end) *word++ = 0;
  uint32_t* stack_now;
  __asm__ volatile("mov %0, sp" : "=r"(stack_now));
  for (word = stack_bottom; word < stack_now;) *word++ = unused;

  replay();

  for (word = stack_bottom; *word == unused;) ++word;
  const uint32_t usage[] = {4 * (stack_now - word), heap_bytes, late_allocations};
  output("usage", usage, sizeof usage);
  stop(1);
}

static void fault(void) {
  stop(0);
}

__attribute__((section(".vectors"), used)) static const struct {
  uint32_t* stack;
  void (*handlers[3])(void);
} vectors = {stack_top, {reset, fault, fault}};
