// A loop that divides a value down to zero runs for as many rounds as that has digits.
// options: --param DIGITS=1..20
#include <stdint.h>

extern uint32_t __VERIFIER_nondet_uint(void);

#define DIGITS 10

int main(void) {
    char text[DIGITS];
    int length = 0;
    uint32_t value = __VERIFIER_nondet_uint();
    do {
        text[length++] = (char)('0' + value % 10); // index: safe when DIGITS >= 10
        value /= 10;
    } while (value);
    return length;
}
