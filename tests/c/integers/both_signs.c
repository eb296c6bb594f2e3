// A parameter that may be negative makes an unsigned product wrap. Its positive values are looked at apart.
// options: --param BAUD=-100..200000
// safe when: BAUD >= 16
#include <stdint.h>

#define BAUD 9600

volatile uint16_t divider;

int main(void) {
    uint32_t rounded = (16000000ULL + 8ULL * BAUD) / (16ULL * BAUD) - 1;
    divider = rounded;
}
