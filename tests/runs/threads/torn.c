// An integer that is wider than a register is read in two halves.
// options: --interrupt tick --checks assertion -- -m32
// says: the read is torn
// no reproducer
void assert(int);
static volatile unsigned long long stamp = 0xffffffff;

void tick(void) { stamp = stamp == 0xffffffff ? 0x100000000 : 0xffffffff; }

int main(void) {
    for (;;)
        assert(stamp <= 0x100000000); // fails: assertion
}
