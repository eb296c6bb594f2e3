// An object's address is rebuilt from its offset in RAM, as for 16-bit handles or a mirrored region.
// safe when: false
#include <stdint.h>

#define RAM ((uint8_t *)0x20000000)

static uint8_t mode, period[4];

int main(void) {
    uint8_t *back = RAM + (&mode - RAM);
    *back = 9;
    return period[mode];
}
