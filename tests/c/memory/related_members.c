// Each record keeps `used <= limit`, though the limits differ. So do two arrays side by side.
#include <assert.h>

extern unsigned any(void);

static struct slot { unsigned used, limit; } slots[100], careless[100];
static unsigned lows[100], highs[100];

int main(void) {
    for (;;) {
        unsigned k = any() % 100, j = any() % 100;
        if (any())
            slots[k].limit = any() % 64, slots[k].used = 0;
        if (slots[k].used < slots[k].limit)
            slots[k].used++;
        if (slots[j].used > 0)
            slots[j].used--;
        if (any())
            careless[k].limit = any() % 64, careless[k].used = 0;
        if (careless[k].used < careless[j].limit)
            careless[k].used++;
        highs[k] = any() % 64, lows[k] = highs[k] / 2;
        unsigned i = any() % 100;
        assert(slots[i].used <= slots[i].limit); // assertion: safe
        assert(careless[i].used <= careless[i].limit); // assertion: unproven
        assert(lows[i] <= highs[i]); // assertion: safe
        assert(lows[i] <= highs[j]); // assertion: unproven
    }
}
