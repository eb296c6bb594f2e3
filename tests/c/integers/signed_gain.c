// A product with a parameter of either sign.
// options: --param GAIN=-1000..1000
#include <stdint.h>

extern uint8_t __VERIFIER_nondet_uchar(void);

#define GAIN 3

int main(void) {
    int16_t scaled = __VERIFIER_nondet_uchar() * GAIN; // conversion: safe when -128 <= GAIN && GAIN <= 128
    return scaled;
}
