/* The interface between a clock protocol, the firmware, and the board that it runs on. It is C99.
 *
 * Write the firmware_ functions, and Entrain runs them as every agent:
 *
 *   cc -shared -fPIC -I PREFIX/include node.c -o node.so
 *   algorithm: {name: firmware, library: node.so}
 *
 * Or write the board_ functions, and link one of Entrain's own protocols into your device.
 *
 * No firmware_ function interrupts another, and no board_ function calls one.
 */
#ifndef ENTRAIN_FIRMWARE_H
#define ENTRAIN_FIRMWARE_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* The firmware defines these four. Entrain finds them in a library even under -fvisibility=hidden. */
#ifdef __GNUC__
#pragma GCC visibility push(default)
#endif

/* The board calls this once after each boot, before any of the others. */
void firmware_start(void);
/* The counter has reached the time that board_set_timer() was given. */
void firmware_timer(void);
/* A whole frame has come from a neighbour. `arrival_ticks` is the counter's reading at its arrival, less any
 * time that the frame waited for the channel after board_send(). `data` is valid only during the call. */
void firmware_receive(const void* data, size_t size, uint32_t arrival_ticks);
/* Returns the network's time now, in nanoseconds. */
int64_t firmware_time(void);

/* The board, or Entrain, defines the rest. */

/* Returns a number below 2^31 that no other node of the network has. */
uint32_t board_id(void);
/* Returns how often the node has booted before. It is 0 only if the whole network starts at this moment. */
uint32_t board_boots(void);
/* Returns the free-running counter. It is 0 at each boot, and wraps from 2^32 - 1 to 0. */
uint32_t board_ticks(void);
/* Returns the counter's nominal frequency. */
uint32_t board_ticks_per_second(void);
/* Returns 32 random bits. */
uint32_t board_random(void);
/* Returns the setting of that name, or `fallback` if there is none. Times are in seconds. */
double board_setting(const char* name, double fallback);
/* Asks for one call of firmware_timer(), in place of any that is pending. The call comes at once if the time
 * is now or in the past, which is when (int32_t)(at_ticks - board_ticks()) <= 0. */
void board_set_timer(uint32_t at_ticks);
/* Broadcasts a frame of at most 200 bytes. The board copies `data` before it returns. */
void board_send(const void* data, size_t size);

#ifdef __GNUC__
#pragma GCC visibility pop
#endif

#ifdef __cplusplus
}
#endif

#endif /* ENTRAIN_FIRMWARE_H */
