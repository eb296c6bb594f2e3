// A function without a body may write what it is given, whatever its name.
// safe when: false
#include <assert.h>
void __VERIFIER_nondet_memory(void *block, unsigned long bytes);
int main(void) {
    int level = 7;
    __VERIFIER_nondet_memory(&level, sizeof level);
    assert(level == 7);
    return 0;
}
