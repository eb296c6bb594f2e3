// A parameter exists only on one side of an #if on another.
// options: --param BUFFERED=0..1 --param DEPTH=1..20
// safe when: BUFFERED == 0 || DEPTH >= 6
#define BUFFERED 0

#if BUFFERED
#define DEPTH 8
static int queue[DEPTH];
#endif

int main(void) {
#if BUFFERED
    queue[5] = 1; // index: safe when BUFFERED == 0 || DEPTH >= 6
#endif
    return 0;
}
