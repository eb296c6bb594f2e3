// A computed goto goes to one of the labels whose address is taken, and never falls through.
// safe when: true
#include <assert.h>

static int computed(void) {
    static void *const targets[] = {&&done};
    goto *targets[0];
    return 1;
done:
    return 2;
}

int main(void) { assert(computed() == 2); }
