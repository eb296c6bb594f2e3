// options: --checks +null
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

unsigned address(void);

static void (*on_done)(void);

int main(void) {
    int *unchecked = malloc(8), *checked = malloc(8), *filled = malloc(8);
    unchecked[1] = 0; // null: unproven
    unchecked[0] = 0; // null: safe
    if (checked)
        checked[1] = 0; // null: safe
    memset(filled, 0, 8); // null: unproven
    volatile uint8_t *device = (volatile uint8_t *)(uintptr_t)address();
    *device = *(volatile uint8_t *)0; // null: safe
    on_done(); // null: unproven
}
