// A sum is bounded by the rounds of its loop times its largest step.
// options: --param SAMPLES=1..1000
#include <stdint.h>

extern uint8_t __VERIFIER_nondet_uchar(void);

#define SAMPLES 16

int main(void) {
    uint16_t sum = 0;
    for (int i = 0; i < SAMPLES; i++)
        sum += __VERIFIER_nondet_uchar(); // conversion: safe when SAMPLES <= 257
    return sum;
}
