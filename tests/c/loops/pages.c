// An offset that moves in steps of a parameter.
// options: --param TOTAL=1..256 --param PAGE=1..32
// safe when: TOTAL % PAGE == 0
#include <stdint.h>
#include <string.h>

#define TOTAL 256
#define PAGE 16

static uint8_t image[TOTAL];

int main(void) {
    for (int offset = 0; offset < TOTAL; offset += PAGE)
        memset(image + offset, 0xff, PAGE); // index: safe when TOTAL % PAGE == 0
}
