// NaN fails every comparison but `!=`, and a value that does not fit converts to anything.
// options: --checks index,float
#include <math.h>
#include <stdint.h>

float sensor(void);
uint16_t adc(void);

static uint8_t table[256];

int clamped_but_for_nan(void) {
    float x = sensor();
    if (x < 0)
        x = 0;
    if (x > 255)
        x = 255;
    return (uint8_t)x; // float: unproven
}

int tested(void) {
    float x = sensor();
    return x >= 0 && x < 256 ? table[(int)x] : 0; // index: safe; float: safe
}

int negated(void) {
    float x = sensor();
    int inside = !(x < 0) & !(x > 255);
    return inside ? (uint8_t)x : 0; // float: unproven
}

int by_library(void) {
    float x = sensor();
    if (fabsf(x) < 128)
        return table[(int)x + 128]; // index: safe
    return table[lroundf(fminf(fmaxf(x, 0), 255))]; // index: safe
}

int wave(void) {
    return table[(int)((sinf(adc()) + 1) * 127.5f)]; // index: safe
}

int one_too_far(void) {
    return table[(int)((adc() & 1023) / 1023.0f * 256)]; // index: unproven
}

int ratio(void) {
    return (int)((float)adc() / adc()); // float: unproven
}
