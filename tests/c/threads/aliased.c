// A handler or a hook may be another name for a function.
static int table[4], level, mode;

void run_driver(void);

static void on_any(void) {
    level = 9;
}

static void on_done(void) {
    mode = 9;
}

void UART_IRQHandler(void) __attribute__((alias("on_any")));
void DoneCallback(void) __attribute__((alias("on_done")));

int main(void) {
    table[level] = 1; // index: unproven
    run_driver();
    table[mode] = 1; // index: unproven
}
