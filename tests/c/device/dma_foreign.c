// A caller's buffer goes to hardware, and a variable that was passed out stays as it was tested.
// says: once it is written to hardware, leads to an array of integers
#include <stdint.h>

void load(unsigned char *);

static int table[4];

int start(unsigned char *buffer) {
    unsigned char mode;
    *(volatile uintptr_t *)0x40000000 = (uintptr_t)buffer;
    load(&mode);
    if (mode < 4)
        table[mode] = 1; // index: safe
    return *buffer < 4 ? table[*buffer] : 0; // index: unproven
}
