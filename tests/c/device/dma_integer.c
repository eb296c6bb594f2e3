// An address reaches hardware as an integer: from a record that was passed out, through registers
// that the linker places, and through a caller's pointer to them.
#include <stdint.h>

struct registers {
    volatile uintptr_t address, done;
};
#define FIXED ((struct registers *)0x40000000)
extern struct registers placed;

void prepare(void *);

static unsigned char first[4], second[4], third[4];
static int table[4];

int from_settings(void) {
    struct {
        uintptr_t memory;
    } settings = {(uintptr_t)first};
    prepare(&settings);
    FIXED->address = settings.memory;
    first[0] = 0;
    return FIXED->done ? table[first[0]] : 0; // index: unproven
}

int by_name(void) {
    placed.address = (uintptr_t)second;
    second[0] = 0;
    return placed.done ? table[second[0]] : 0; // index: unproven
}

int by_pointer(struct registers *registers) {
    registers->address = (uintptr_t)third;
    third[0] = 0;
    return registers->done ? table[third[0]] : 0; // index: unproven
}
