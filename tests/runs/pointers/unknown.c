// A run does not compute a sine, so it makes no claim about what follows from one.
#include <math.h>
double angle(void);
static int table[2];

int main(void) {
    double x = sin(angle());
    return x * x > 1.5 ? table[(int)(x * x) & 2] : 0;
}
