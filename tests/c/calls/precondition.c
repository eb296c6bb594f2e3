// A precondition holds in every state that the library can reach.
// options: --entry peek --param distance=0..20
// safe when: distance <= 7
static int ring[16], start;

void skip(void) {
    if (start < 8)
        start++;
}

int peek(int distance) { return ring[start + distance]; }
