// A halt that no option names as an assertion is reported, since it hides the checks after it.
// options: --param PRIORITIES=1..100
// says: when PRIORITIES >= 33
#define PRIORITIES 8

static unsigned ready;

static void panic(void) {
    for (;;) {
    }
}

int main(void) {
    if (PRIORITIES > 32)
        panic();
    for (;;)
        ready |= 1u << (PRIORITIES - 1); // shift: safe
}
