#include <stdint.h>

uint8_t read_byte(void);

static uint16_t samples[CONFIG_RX_SIZE];
static uint8_t head;

int main(void) {
    for (;;) {
        samples[head] = read_byte() << CONFIG_RX_SHIFT;
        head = (head + 1) % CONFIG_RX_SIZE;
    }
}
