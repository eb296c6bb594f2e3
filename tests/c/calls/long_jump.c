// The first return of `setjmp` keeps what is known. The second sees whatever was written since.
#include <setjmp.h>

int ready(void);

static jmp_buf recovery;
static int table[4], depth, steady = 3;

static void work(void) {
    depth = 4;
    if (!ready())
        longjmp(recovery, 2);
    depth = 0;
}

int main(void) {
    int stage = 0;
    if (setjmp(recovery) == 0) {
        table[depth + stage] = 1; // index: safe
        stage = 4;
        work();
    } else {
        table[steady] = 1; // index: safe
        table[stage] = 1; // index: unproven
        table[depth] = 1; // index: unproven
    }
    table[setjmp(recovery)] = 1; // index: safe
}
