// An address that is handed out as an integer can come back as one.
#include <stdint.h>

void start_timer(void (*expired)(uintptr_t), uintptr_t cookie);

static int count, table[4];

static int expired(uintptr_t cookie) {
    count = 0;
    *(int *)cookie = 9;
    return table[count]; // index: unproven
}

int main(void) {
    start_timer((void (*)(uintptr_t))expired, (uintptr_t)&count);
}
