// Bits that no iteration sets stay clear.
// options: --checks index,assertion
#include <assert.h>

int event(void);

static char names[8], few[4];

int main(void) {
    unsigned flags = 0;
    while (event()) {
        flags |= event() ? 0x41 : 0x04;
        if (event())
            flags &= ~0x40u;
    }
    assert(!(flags & 2)); // assertion: safe
    if (flags & 0x40)
        return 0;
    return names[flags] // index: safe
        + few[flags];   // index: unproven
}
