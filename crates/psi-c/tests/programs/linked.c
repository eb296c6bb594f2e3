// Names across two units.
#include <assert.h>

extern int shared[];
static int own = 1;
int from_other(void), unprototyped(), renamed(void) __asm__("by_label");

__attribute__((weak)) int replaced(void) { return 1; }
__attribute__((weak)) int kept(void) { return 1; }
static int helper(void) { return own; }

int main(void) {
    assert(shared[2] == 3 && helper() == 1 && from_other() == 2);
    assert(replaced() == 2 && kept() == 1 && unprototyped(2, 3) == 5 && renamed() == 4);
    return 0;
}
