// What an unread function names may be called and written.
// safe when: false
static int table[4], slot;

static void store(int at) {
    table[at] = 1; // index: unproven
}

static void helper(void) {
    _BitInt(7) at = 9;
    store(at);
    slot = at;
}

int main(void) {
    helper();
    table[slot] = 1; // index: unproven
}
