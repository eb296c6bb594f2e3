// options: --interrupt tick
// says: after interrupts by `tick`
// no reproducer
static volatile unsigned char slot;
static int bins[4];

void tick(void) { slot = (slot + 1) % 5; }

int main(void) {
    for (;;)
        if (slot < 4)
            bins[slot] = 1; // fails: index
}
