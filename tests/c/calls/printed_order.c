// A modelled function takes its arguments in the compiler's order too: one of these is last.
// safe when: false
#include <stdio.h>

static int position, table[4];

static int next(void) {
    return position++;
}

int main(void) {
    position = 3;
#if defined __clang__ || !(defined __x86_64__ || defined __i386__)
    printf("%d %d\n", next(), table[position]);
#else
    printf("%d %d\n", table[position], next());
#endif
}
