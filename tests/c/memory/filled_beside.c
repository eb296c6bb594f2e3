// An element of a filled array has no value on entry to the loop, so no relation may lean on one.
// options: --param N=8..12
extern int __VERIFIER_nondet_int(void);
extern void report(long);

#define N 8

static unsigned short levels[7];

int main(void) {
    int rest = N + 5;
    for (int round = 0; round < 8; round += 3) {
        for (int i = 0; i < 7; i++) {
            levels[i] = N + 1;
            rest %= N; // range rest: 0..N + 5
        }
        if (__VERIFIER_nondet_int())
            report(levels[2]);
    }
    return 0;
}
