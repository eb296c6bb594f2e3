// A task that is created more than once runs beside itself, also through a wrapper.
void *osThreadNew(void (*)(void *), void *, const void *);

static int table[4], next, own;

static void worker(void *unused) {
    if (next < 4)
        table[next++] = 1; // index: unproven; overflow: unproven
}

static void single(void *unused) {
    if (own < 4)
        table[own++] = 1; // index: safe
}

static void spawn(void (*entry)(void *)) { osThreadNew(entry, 0, 0); }

int main(void) {
    spawn(single);
    for (int i = 0; i < 2; i++)
        spawn(worker);
}
