// Clients hold the ring, but only these functions write it.
// options: --param SIZE=1..1000 --opaque ring
// safe when: SIZE <= 256
// says: the integer members of ring start as zero
#include <stdint.h>
#include <string.h>

#define SIZE 64

struct ring {
    uint8_t data[SIZE];
    uint8_t head;
    uint16_t count;
};

void changed(struct ring *r);

void ring_init(struct ring *r) {
    memset(r, 0, sizeof *r);
}

void ring_put(struct ring *r, uint8_t byte) {
    if (r->count == SIZE)
        return;
    changed(r);
    r->data[r->head] = byte;        // index: safe
    r->head = (r->head + 1) % SIZE; // conversion: safe when SIZE <= 256
    if (r->count < SIZE)
        r->count++; // conversion: safe
}
