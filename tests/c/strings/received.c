// A handler fills a line, but never its last byte.
// options: --checks +string --param KEPT=1..32
#include <string.h>

#define KEPT 15

static char line[16];
static unsigned char length;

void UART_IRQHandler(void) {
    if (length < KEPT)
        line[length++] = 'x'; // index: safe when KEPT <= 16
}

int main(void) {
    return strcmp(line, "help") == 0; // string: safe when KEPT <= 15
}
