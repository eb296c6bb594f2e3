// A phase that wraps and a filter keep their bounds from one iteration to the next.
// options: --checks index,float
#include <stdint.h>

uint8_t adc(void);

static uint8_t table[100];
static float phase, level, total;

int main(void) {
    for (;;) {
        phase += 0.37f;
        if (phase >= 100)
            phase = 0;
        table[(int)phase] = 1; // index: safe; float: safe
        level = 0.9f * level + 0.1f * adc();
        table[0] = (uint16_t)level > 7; // float: safe
        total += adc();
        table[1] = (uint16_t)total > 7; // float: unproven
    }
}
