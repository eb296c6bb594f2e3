// The blocks of a statement that runs twice are not one object.
// safe when: false
#include <stdlib.h>

struct slot { int index; };

static int table[4];

int main(void) {
    struct slot *slots[2];
    for (int i = 0; i < 2; i++) {
        slots[i] = malloc(sizeof(struct slot));
        if (!slots[i])
            return 1;
        slots[i]->index = 4 - 4 * i;
    }
    return table[slots[0]->index]; // index: unproven
}
