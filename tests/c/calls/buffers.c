// options: --param ROWS=1..100 --buffer data=size --buffer grid=4*ROWS
// says: the argument data of last points to size elements
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#define ROWS 8

uint16_t last(const uint16_t *data, size_t size) {
    return size > 0 ? data[size - 1] : 0; // index: safe
}

uint16_t past(const uint16_t *data, size_t size) {
    return data[size]; // index: unproven
}

void clear(void *data, size_t size) {
    memset(data, 0, size); // index: safe
}

// It has no `size`, so the promise does not apply.
uint16_t other(const uint16_t *data, size_t count) {
    return count > 0 ? data[count - 1] : 0; // index: unproven
}

void mark(uint8_t *grid) {
    grid[39] = 1; // index: safe when ROWS >= 10
}
