// A ring whose position is a pointer, which is null until it is set up.
// options: --param SIZE=1..200 --param WRAP=1..200
// safe when: WRAP <= SIZE
#include <stdint.h>

#define SIZE 16
#define WRAP 16

static uint8_t storage[SIZE], *next;

void set_up(void) { next = storage; }

void put(uint8_t byte) {
    *next++ = byte; // index: safe when WRAP <= SIZE
    if (next == storage + WRAP)
        next = storage;
}
