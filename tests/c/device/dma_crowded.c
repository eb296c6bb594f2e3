// An object that has become part of outside memory can still be handed to hardware.
#include <stdint.h>

extern void lend(void *);
extern unsigned pick(void);

#define ADDRESS (*(volatile uintptr_t *)0x40000000)

static struct cell { int value; } a, b, c, d, e, f, g, h, i, j, k, l, m, n;
static int table[4];

int main(void) {
    struct cell *all[] = {&a, &b, &c, &d, &e, &f, &g, &h, &i, &j, &k, &l, &m, &n};
    for (unsigned at = 0; at < 14; at++)
        lend(at % 2 ? all[at] : all[13 - at]);
    ADDRESS = (uintptr_t)all[pick() % 14];
    n.value = 0;
    return table[n.value]; // index: unproven
}
