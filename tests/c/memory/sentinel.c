// An index that is 0xff where there is none.
// options: --param SLOTS=1..200
// safe when: SLOTS >= 4
#include <stdint.h>

#define SLOTS 16
#define NONE 0xff

static struct { uint8_t next; int value; } nodes[SLOTS];
static uint8_t first = NONE, spare = NONE;

void link(uint8_t slot) {
    if (slot < SLOTS) {
        nodes[slot].next = first;
        first = slot;
    }
}

int digest(void) {
    int digest = 0;
    for (uint8_t slot = first; slot != NONE; slot = nodes[slot].next)
        digest ^= nodes[slot].value;
    return digest;
}

void keep_spare(void) { spare = 3; }

int spare_value(void) {
    return spare == NONE ? 0 : nodes[spare].value; // index: safe when SLOTS >= 4
}
