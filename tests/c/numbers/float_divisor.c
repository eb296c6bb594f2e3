// A limit through a quotient that falls as the parameter rises.
// options: --checks +float --param HZ=1..5000
// safe when: HZ >= 4
#include <stdint.h>

#define HZ 50

uint16_t period;

int main(void) {
    period = 16e6 / 64 / HZ - 0.5;
}
