// All the calls of a recursive function share one context.
// options: --param DEPTH=0..40
// says: the calls of descend share one context
#define DEPTH 5

static char visited[16];

static void descend(int level) {
    visited[level] = 1; // index: safe when DEPTH <= 15
    if (level < DEPTH)
        descend(level + 1);
}

int main(void) {
    descend(0);
    return 0;
}
