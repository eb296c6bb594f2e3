// With the index check off, a proof leans on reads staying in bounds, and the report must say so.
// options: --checks assertion
// says: reads and changes nothing outside its own array or member
#include <assert.h>

extern int __VERIFIER_nondet_int(void);

static const char text[] = "ab";

int main(void) {
    int i = __VERIFIER_nondet_int() & 7;
    if (text[i])
        assert(i < 2); // assertion: safe
    return 0;
}
