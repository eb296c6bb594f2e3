// A value that is copied out of a cell does not take that cell's last write with it.
extern int __VERIFIER_nondet_int(void);

static char table[4];
static int first = 9, second = 9;

int main(void) {
    int *either = __VERIFIER_nondet_int() ? &first : &second;
    *either = 1;
    table[*either] = 0; // index: safe
    second = first;
    return table[*either]; // index: unproven
}
