// The columns of a short table are read from the same row.
// options: --param RX=1..50 --param TX=1..50
// safe when: TX <= RX
#include <stdint.h>
#include <string.h>

#define RX 16
#define TX 8

static uint8_t received[RX], sent[TX];
static const struct { uint8_t *bytes; size_t size; } buffers[] = {{received, RX}, {sent, TX}};

void clear(unsigned which) {
    if (which < 2)
        memset(buffers[which].bytes, 0, buffers[which].size);
}

void clear_with_the_last_size(unsigned which, unsigned other) {
    if (which < 2 && other < 2 && other >= which)
        memset(buffers[which].bytes, 0, buffers[other].size); // index: safe when TX <= RX
}
