// A client's pointer that goes through an integer is not hardware.
// says: a pointer that went through an integer has lost its bounds
#include <stdint.h>

struct state {
    int mode;
};

static int table[4];

int reset(struct state *state) {
    state->mode = 0;
    ((struct state *)(uintptr_t)state)->mode = 9; // index: safe
    return table[state->mode];                    // index: unproven
}

int scramble(struct state *state, uintptr_t key) {
    state->mode = 0;
    ((struct state *)((uintptr_t)state ^ key))->mode = 9; // index: unproven
    return table[state->mode];                            // index: unproven
}

// No address is handed out as an integer, so this one is hardware.
void enable(uintptr_t base) {
    *(volatile uint32_t *)(base + 4) = 1; // index: safe
}
