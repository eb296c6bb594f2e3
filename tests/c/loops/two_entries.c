// A jump into a loop gives it two entries.
// says: a jump into a loop
extern int __VERIFIER_nondet_int(void);

static char table[8];

int main(void) {
    int i = 0;
    if (__VERIFIER_nondet_int()) {
        i = 9;
        goto inside;
    }
    while (i < 8) {
        table[i & 7] = 0; // index: safe
    inside:
        table[i] = 1; // index: unproven
        i = (i + 1) & 15;
    }
    return 0;
}
