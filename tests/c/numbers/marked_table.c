// A marker may be any constant, on either side, and may stand in a table.
// options: --checks index
#include <stdint.h>

int input(void);

static char keys[6];
static const uint8_t map[300] = {0, 1, 99, 2, [200] = 5, 99, 3, [299] = 4};

int mapped(unsigned code) {
    if (code >= 300 || map[code] == 99)
        return 0;
    return keys[map[code]]; // index: safe
}

int found(void) {
    int best = -100;
    for (int i = 0; i < 6; i++)
        if (input())
            best = i;
    if (best != -99 && input())
        return keys[best]; // index: unproven
    return best != -100 ? keys[best] : 0; // index: safe
}
