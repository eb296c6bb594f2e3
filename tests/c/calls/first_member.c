// A callback may take the first member that it is given for the whole record.
#include <stdlib.h>

struct device {
    int id, channel;
};

void start(void (*)(void *), void *);

static struct device device;
static int table[4], last;

static void finished(void *context) {
    ((struct device *)context)->channel = 9;
}

static void leave(void) {
    table[last] = 0; // index: unproven
}

int main(void) {
    start(finished, &device.id);
    table[device.channel] = 1; // index: unproven
    at_quick_exit(leave);
    last = 9;
    quick_exit(0);
}
