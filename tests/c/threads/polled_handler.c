// A driver that has a handler's address may call it, also inside a critical section.
// options: --interrupt on_event --critical lock,unlock
void install(const void *);
void poll(void), lock(void), unlock(void);

static int level, table[4];

static void on_event(void) {
    level = 9;
}

static void (*const operations[])(void) = {on_event};

int main(void) {
    install(operations);
    lock();
    level = 0;
    poll();
    table[level] = 1; // index: unproven
    unlock();
}
