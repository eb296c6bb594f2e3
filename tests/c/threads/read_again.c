// A second read sees the value of the first, or what a handler wrote since.
// options: --interrupt tick
// safe when: false
#include <stdint.h>

static volatile uint8_t waiting, left;

void tick(void) {
    if (waiting < 16)
        waiting++;
    if (left > 0)
        left--;
}

int main(void) {
    for (;;) {
        if (waiting > 0)
            waiting--;
        if (left > 0)
            left--; // conversion: unproven
        else
            left = 10;
    }
}
