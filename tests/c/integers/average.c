// A sum that is divided by its own number of terms, and a filter whose gain is a shift.
// options: --param TAPS=1..300 --param SHIFT=1..8
// safe when: TAPS <= 257 && SHIFT <= 6
#include <stdint.h>

#define TAPS 8
#define SHIFT 3

extern uint8_t samples[TAPS];

uint8_t average(void) {
    uint16_t sum = 0;
    for (int i = 0; i < TAPS; i++)
        sum += samples[i]; // conversion: safe when TAPS <= 257
    return sum / TAPS;
}

uint16_t smooth(uint16_t reading) {
    static int32_t scaled;
    scaled += (reading & 1023) - (scaled >> SHIFT);
    return scaled; // conversion: safe when SHIFT <= 6
}
