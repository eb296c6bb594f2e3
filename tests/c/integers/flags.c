// A word of flags stays below the next power of two, however often they are set.
// options: --param ROWS=1..20
// safe when: ROWS >= 8
#define ROWS 8

static unsigned flags;
static int actions[ROWS];

void on_error(void) { flags |= 4; }
void on_data(void) { flags |= 2; }
void on_idle(void) { flags ^= 1; }

int action(void) {
    return actions[flags]; // index: safe when ROWS >= 8
}
