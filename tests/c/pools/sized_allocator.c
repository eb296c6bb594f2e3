// The option gives the size of a block, and the allocator's own body is still checked.
// options: --allocator carve=words*4 --param WANTED=1..16
#include <stdint.h>

#define WANTED 4

static uint32_t store[8];
static unsigned spent;

static void *carve(unsigned words) {
    uint32_t *block = &store[spent];
    spent += words;
    store[spent - 1] = 0; // index: safe when WANTED <= 8
    return block;
}

int main(void) {
    uint32_t *block = carve(WANTED);
    block[2] = 1; // index: safe when WANTED >= 3
    return 0;
}
