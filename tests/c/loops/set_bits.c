// The body of a loop that shifts a mask away runs once for each bit.
// options: --param CHANNELS=1..40
// safe when: CHANNELS >= 32
#include <stdint.h>

#define CHANNELS 32

static int pending[CHANNELS];

void raise_all(uint32_t mask) {
    for (int channel = 0; mask; channel++, mask >>= 1)
        pending[channel] = mask & 1; // index: safe when CHANNELS >= 32
}

int highest(uint8_t mask) {
    static int levels[8], few[7];
    if (!mask)
        return levels[0];
    return levels[31 - __builtin_clz(mask)] | few[__builtin_ctz(mask & 0x7f ? mask & 0x7f : 1)];
}
