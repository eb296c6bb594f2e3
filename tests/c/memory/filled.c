// A loop that writes every element leaves nothing of what was there before. Any other loop does.
extern int __VERIFIER_nondet_int(void);

static char table[8];

int main(void) {
    int all[4], most[4], some[4], broken[4], same[4], any = __VERIFIER_nondet_int() & 3;
    for (int i = 0; i < 4; i++)
        all[i] = 2 * i;
    for (int i = 1; i < 4; i++)
        most[i] = i;
    for (int i = 0; i < 4; i++)
        if (__VERIFIER_nondet_int())
            some[i] = i;
    for (int i = 0; i < 4; i++) {
        if (__VERIFIER_nondet_int())
            break;
        broken[i] = i;
    }
    for (int i = 0; i < 4; i++)
        same[i / 2] = i;
    table[all[any]] = 0;    // index: safe
    table[most[any]] = 0;   // index: unproven
    table[some[any]] = 0;   // index: unproven
    table[broken[any]] = 0; // index: unproven
    table[same[any]] = 0;   // index: unproven
    return 0;
}
