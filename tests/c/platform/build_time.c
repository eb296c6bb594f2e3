// The year comes from __DATE__, which differs from build to build.
// safe when: false
#include <stdint.h>

static const uint8_t days_of_february[4] = {29, 28, 28, 28};

int main(void) {
    int year = __DATE__[10] - '0';
    return days_of_february[year];
}
