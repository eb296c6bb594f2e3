// A tag in the low bit of an address is taken off again.
#include <stdint.h>
#include <stdlib.h>

int main(void) {
    int *block = malloc(2 * sizeof *block);
    if (!block)
        return 0;
    uintptr_t tagged = (uintptr_t)block | 1;
    int *back = (int *)(tagged & ~(uintptr_t)1);
    back[1] = 0;    // index: safe
    return back[2]; // index: unproven
}
