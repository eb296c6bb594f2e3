// A failed assertion is no way out, and an endless loop has none.
// options: --checks +stall --param STEP=1..8
#include <assert.h>

#define STEP 1

int ready(void);

static int never;

static void wait(void) {
    while (!never) {} // stall: safe when STEP >= 5
}

int main(void) {
    while (!ready()) {} // stall: safe
    for (unsigned char i = 0; i <= 250 + STEP; i++) {} // stall: safe when STEP <= 4; conversion: safe when STEP <= 4
    if (ready())
        wait();
    for (;;)
        assert(never == 0);
}
