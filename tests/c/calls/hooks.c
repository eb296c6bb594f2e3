// Libraries call some functions by name: the C library its `_write`, and a driver its callbacks.
// safe when: false
#include <stdio.h>

static int table[2], written, received;

int _write(int file, char *bytes, int length) {
    written = 5;
    return length;
}

void HAL_UART_RxCpltCallback(void) { received = 5; }

int main(void) {
    table[written] = 0;
    printf("ready\n");
    table[written] = 0; // index: unproven
    table[received] = 0; // index: unproven
}
