// A task starts from the state at its creation, with its own argument.
// options: --param LANES=1..64
// says: tasks: blink, filter
#define LANES 4

int xTaskCreate(void (*)(void *), const char *, int, void *, int, void *);
void vTaskStartScheduler(void), vTaskDelay(int);
int read_switches(void);

static struct channel { int lane, next, samples[4]; } left = {0}, right = {LANES - 1};
static int gains[8], divisor, mode;

static void filter(void *argument) {
    struct channel *channel = argument;
    for (;;) {
        gains[channel->lane] = 100 / divisor; // index: safe when LANES <= 8; division: safe
        if (channel->next >= 4)
            channel->next = 0;
        channel->samples[channel->next++] = 1; // index: safe
        vTaskDelay(1);
    }
}

static void blink(void *unused) {
    gains[mode] = 0; // index: safe
}

int main(void) {
    divisor = 10;
    mode = read_switches();
    if (mode < 0 || mode > 7)
        mode = 0;
    xTaskCreate(filter, "left", 128, &left, 1, 0);
    xTaskCreate(filter, "right", 128, &right, 1, 0);
    xTaskCreate(blink, "blink", 128, 0, 1, 0);
    vTaskStartScheduler();
}
