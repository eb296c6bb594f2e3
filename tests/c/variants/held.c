// A pasted parameter with too many values is held at its own.
// options: --param PORT=0..1000
// scope: PORT == 1
// safe when: true
// says: too large to enumerate
#define PORT 1

#define JOIN(a, b) a##b
#define PINS(n) JOIN(pins, n)

static int pins1[16];

int main(void) { return PINS(PORT)[10]; } // index: safe
