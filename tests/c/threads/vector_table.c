// A handler in a vector table is no callback too, so it does not preempt itself.
#include <stdint.h>

void idle(void);

static unsigned char slot;
static unsigned load[4];

void SysTick_Handler(void) {
    load[slot] = 1; // index: safe
    if (++slot == 4)
        slot = 0;
}

static void (*const vectors[])(void) = {SysTick_Handler};

int main(void) {
    *(volatile uintptr_t *)0xE000ED08 = (uintptr_t)vectors;
    for (;;)
        idle();
}
