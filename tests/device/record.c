/* Stands between Entrain and a firmware, and writes the journal of each life of the agent AGENT into FOLDER.
 * The firmware's functions, and its calls of the board, have been renamed to begin with `inner_`. */
#include <stdio.h>

#include "journal.h"

void inner_firmware_start(void);
void inner_firmware_timer(void);
void inner_firmware_receive(const void* data, size_t size, uint32_t arrival_ticks);
int64_t inner_firmware_time(void);

static FILE *inputs, *outputs; /* null in the other agents */

static void input(const void* data, size_t size) {
  if (inputs != NULL && size > 0) fwrite(data, 1, size, inputs);
}
static void put_line(const char* line) {
  if (outputs != NULL) fputs(line, outputs);
}
static FILE* create(const char* name) {
  char path[4096];
  snprintf(path, sizeof path, "%s/%s-%u", FOLDER, name, (unsigned)board_boots());
  return fopen(path, "wb");
}

static void begin_call(enum kind kind, const void* data, size_t size, uint32_t arrival_ticks) {
  const struct call call = {kind, board_ticks(), arrival_ticks, (uint32_t)size};
  input(&call, sizeof call);
  input(data, size);
}
static void end_call(void) {
  const int64_t time = inner_firmware_time();
  output("time", &time, sizeof time);
  if (inputs != NULL) fflush(NULL); /* since nothing tells a firmware of its end */
}

void firmware_start(void) {
  if (board_id() == AGENT) {
    inputs = create("inputs");
    outputs = create("outputs");
  }
  const struct life life = {board_id(), board_boots(), board_ticks_per_second()};
  input(&life, sizeof life);
  begin_call(START, NULL, 0, 0);
  inner_firmware_start();
  end_call();
}
void firmware_timer(void) {
  begin_call(TIMER, NULL, 0, 0);
  inner_firmware_timer();
  end_call();
}
void firmware_receive(const void* data, size_t size, uint32_t arrival_ticks) {
  begin_call(RECEIVE, data, size, arrival_ticks);
  inner_firmware_receive(data, size, arrival_ticks);
  end_call();
}
int64_t firmware_time(void) {
  return inner_firmware_time();
}

uint32_t inner_board_random(void) {
  const uint32_t bits = board_random();
  input(&bits, sizeof bits);
  return bits;
}
double inner_board_setting(const char* name, double fallback) {
  const double value = board_setting(name, fallback);
  input(&value, sizeof value);
  return value;
}
void inner_board_set_timer(uint32_t at_ticks) {
  output("timer", &at_ticks, sizeof at_ticks);
  board_set_timer(at_ticks);
}
void inner_board_send(const void* data, size_t size) {
  output("send", data, size);
  board_send(data, size);
}
