/* A short clock protocol. Node 0 sends its time in rounds, and each other node passes a round on. */
#include <entrain/firmware.h>
#include <string.h>

struct frame {
  uint64_t round;
  double time; /* the network's, in seconds */
};

static uint64_t ticks;        /* since the boot; the counter is only the low 32 bits of this */
static uint64_t newest_round; /* 0 until one has come */
static uint64_t set_at;       /* `ticks` when the clock was last set */
static double set_to;         /* and the time that it was set to */
static double tick_length;    /* in the network's seconds */
static double delay;
static uint32_t period;

/* This must be called between any two wraps of the counter, which the timer sees to. */
static double now(void) {
  ticks += (uint32_t)(board_ticks() - (uint32_t)ticks);
  return set_to + tick_length * (double)(ticks - set_at);
}

static void send_round(void) {
  const struct frame frame = {newest_round, now()};
  board_send(&frame, sizeof frame);
}

void firmware_start(void) {
  tick_length = 1.0 / board_ticks_per_second();
  delay = board_setting("delay", 0);
  period = (uint32_t)(board_setting("period", 30) / tick_length);
  board_set_timer(board_ticks());
}

void firmware_timer(void) {
  now();
  board_set_timer(board_ticks() + period);
  if (board_id() != 0) return;
  ++newest_round;
  send_round();
}

void firmware_receive(const void* data, size_t size, uint32_t arrival_ticks) {
  struct frame frame;
  if (size != sizeof frame || board_id() == 0) return;
  memcpy(&frame, data, sizeof frame);
  if (frame.round <= newest_round) return;

  now();
  const uint64_t arrival = ticks - (uint32_t)((uint32_t)ticks - arrival_ticks);
  if (newest_round > 0) tick_length = (frame.time + delay - set_to) / (double)(arrival - set_at);
  newest_round = frame.round;
  set_at = arrival;
  set_to = frame.time + delay;
  send_round();
}

int64_t firmware_time(void) {
  return (int64_t)(1e9 * now());
}
