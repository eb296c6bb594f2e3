// The bytes of a floating value are not its place in the order, whichever way they are read.
// options: --checks assertion
#include <assert.h>
#include <stdint.h>
#include <string.h>

int input(void);

static union { float real; uint32_t bits; } pun;

int main(void) {
    float real = 0;
    uint32_t bits = 0x7fc00000;
    switch (input()) {
    case 0:
        pun.real = -0.0f;
        assert(pun.bits == 0); // assertion: unproven
        break;
    case 1:
        pun.bits = bits;
        assert(pun.real < 1); // assertion: unproven
        break;
    case 2:
        memcpy(&real, &bits, 4);
        assert(real == real); // assertion: unproven
        break;
    default:
        real = -real;
        assert(((uint8_t *)&real)[3] + ((uint8_t *)&real)[0] == 0); // assertion: unproven
    }
}
