// Each side declares another size, and the last does not compile.
// options: --param LEDS=0..400
// scope: LEDS <= 300
// safe when: LEDS <= 3 || (10 <= LEDS && LEDS <= 63) || LEDS >= 100
// says: left out of the scope
#define LEDS 2

#if LEDS < 10
static char lit[4];
#elif LEDS < 100
static char lit[64];
#elif LEDS <= 300
static char lit[301];
#else
#error "too many"
#endif

int main(void) { return lit[LEDS]; }
