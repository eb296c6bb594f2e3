// A record that is allocated once is one object, and what an error return leaves unset does not count.
// options: --entry run --param size=1..1000 --param extra=0..2
// safe when: extra == 0
#include <stdint.h>
#include <stdlib.h>

extern int __VERIFIER_nondet_int(void);

struct ring { size_t size, head; uint8_t *bytes; };

static struct ring *create(size_t size, size_t extra) {
    struct ring *ring = malloc(sizeof *ring);
    if (!ring)
        return NULL;
    ring->bytes = malloc(size);
    if (!ring->bytes)
        return NULL;
    ring->size = size + extra;
    ring->head = 0;
    return ring;
}

void run(size_t size, size_t extra) {
    struct ring *ring = create(size, extra);
    while (ring && __VERIFIER_nondet_int()) {
        ring->bytes[ring->head] = 1; // index: safe when extra == 0
        ring->head = (ring->head + 1) % ring->size;
    }
}
