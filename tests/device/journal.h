/* What the recording board and the replaying board have in common.
 *
 * The *inputs* of one life are binary: a `struct life`, and then a `struct call` for each call into the
 * firmware. After each call come its frame, and then the answers of board_random() and board_setting() in
 * their order.
 *
 * The *outputs* are lines of text, which both boards write in the same way.
 */
#include <entrain/firmware.h>

struct life {
  uint32_t id, boots, ticks_per_second;
};

enum kind { END, START, TIMER, RECEIVE };
struct call {
  uint32_t kind, ticks, arrival_ticks, size;
};

static void put_line(const char* line);

/* Writes the word, and then the bytes in hexadecimal. */
static void output(const char* word, const void* data, size_t size) {
  static char line[512];
  char* next = line;
  while (*word != '\0') *next++ = *word++;
  *next++ = ' ';
  for (const unsigned char* byte = data; size > 0; --size, ++byte) {
    *next++ = "0123456789abcdef"[*byte >> 4];
    *next++ = "0123456789abcdef"[*byte & 15];
  }
  *next++ = '\n';
  *next = '\0';
  put_line(line);
}
