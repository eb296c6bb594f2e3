// A value that is multiplied in each round has no linear invariant, so the rounds are taken one by one.
// options: --param DIGITS=1..12 --param BITS=1..15 --param MAX_DELAY=1..70000
// safe when: DIGITS <= 9 && BITS <= 8 && MAX_DELAY <= 32768
#include <stdint.h>

#define DIGITS 4
#define BITS 8
#define MAX_DELAY 1000

extern int __VERIFIER_nondet_int(void);

static uint8_t codes[256];

int parse(void) {
    int value = 0;
    for (int i = 0; i < DIGITS; i++) {
        int c = __VERIFIER_nondet_int();
        if (c < '0' || c > '9')
            break;
        value = value * 10; // overflow: safe when DIGITS <= 9
        value += c - '0';   // overflow: safe when DIGITS <= 9
    }
    return value;
}

int decode(void) {
    unsigned code = 0;
    for (int i = 0; i < BITS; i++)
        code = code << 1 | (__VERIFIER_nondet_int() & 1);
    return codes[code]; // index: safe when BITS <= 8
}

int back_off(void) {
    uint16_t delay = 1;
    while (delay < MAX_DELAY)
        delay *= 2; // conversion: safe when MAX_DELAY <= 32768
    return delay;
}
