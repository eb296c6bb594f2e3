// A function whose address goes to hardware is a handler.
// says: handlers: on_timer
#include <stdint.h>

static int table[4], slot;

static void on_timer(void) { slot = 4; }

int main(void) {
    *(volatile uintptr_t *)0xFFFFF100 = (uintptr_t)on_timer;
    for (;;)
        if (slot < 4)
            table[slot] = 1; // index: unproven
}
