// A check that is off is not assumed to pass.
// options: --checks index
extern int __VERIFIER_nondet_int(void);

static char table[2];

int main(void) {
    int value = __VERIFIER_nondet_int();
    if (value > 0 && value + 1 < 0)
        table[2] = 0; // index: unproven
    if (value >= 32)
        table[2u >> value] = 0; // index: unproven
    return 0;
}
