// A test on a wrapped difference says nothing of its operand, which may be 0.
#include <assert.h>

extern unsigned long __VERIFIER_nondet_ulong(void);

int main(void) {
    unsigned long count = __VERIFIER_nondet_ulong();
    for (unsigned long i = 1; i < count - 1; i++)
        assert(count >= 3); // assertion: unproven
    return 0;
}
