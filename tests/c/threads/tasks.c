// A task can be preempted by the entry; a handler cannot.
// options: --task worker --interrupt on_tick
static int table[4], slot;

void worker(void) {
    if (slot < 4)
        table[slot] = 1; // index: unproven
}

void on_tick(void) {
    if (slot < 4)
        table[slot] = 1; // index: safe
}

int main(void) {
    slot = 9;
    return 0;
}
