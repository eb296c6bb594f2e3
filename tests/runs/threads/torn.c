// An integer that is wider than a register is read in two halves.
// options: --interrupt tick --checks assertion
// says: the read is torn
// no reproducer
#define CARRY ((__int128)1 << 64)
void assert(int);
static volatile __int128 stamp = CARRY - 1;

void tick(void) { stamp = stamp == CARRY ? CARRY - 1 : CARRY; }

int main(void) {
    for (;;)
        assert(stamp <= CARRY); // fails: assertion
}
