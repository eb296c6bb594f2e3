// A loop with two phases, and one whose iterations alternate.
// options: --checks assertion --param TOP=1..400
#include <assert.h>

#define TOP 100

int main(void) {
    int level = 0;
    for (int step = 0; step < 1000; step++)
        if (step < 500)
            level++;
        else
            level--;
    assert(level == 0); // assertion: safe

    int edges = 0;
    for (int tick = 0; tick < 600; tick++)
        if (tick % 2 == 0)
            edges++;
    assert(edges <= TOP); // assertion: safe when TOP >= 300
}
