// Hardware may change a buffer whose address it gets from a handle that was passed out.
#include <stdint.h>

struct registers {
    volatile uintptr_t address, done;
};
#define REGISTERS ((struct registers *)0x40000000)

void init(void *);

static unsigned char received[4];
static int table[4];
static struct {
    struct registers *registers;
    unsigned char *buffer;
} handle = {REGISTERS, received};

int main(void) {
    init(&handle);
    REGISTERS->address = (uintptr_t)handle.buffer;
    received[0] = 0;
    while (!REGISTERS->done)
        ;
    return table[received[0]]; // index: unproven
}
