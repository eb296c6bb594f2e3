// Code outside can write an object only once it has been given its address.
void keep(void *), poke(void);
int __VERIFIER_nondet_int(void);

struct slot { int index; };

static int table[4];

int main(void) {
    struct slot slot = {1};
    poke();
    table[slot.index] = 0; // index: safe
    if (__VERIFIER_nondet_int())
        keep(&slot.index);
    slot.index = 1;
    poke();
    return table[slot.index]; // index: unproven
}
