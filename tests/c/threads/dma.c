// A buffer that a driver gives to DMA changes between two reads, and its length is checked.
// options: --param FRAME=1..64
#include <stdint.h>

#define FRAME 16

int HAL_UART_Receive_DMA(void *, uint8_t *, uint16_t);
int HAL_UART_Transmit(void *, const uint8_t *, uint16_t, uint32_t);

static uint8_t frame[FRAME], reply[FRAME], table[4];

int main(void) {
    HAL_UART_Receive_DMA(0, frame, 8); // index: safe when FRAME >= 8
    HAL_UART_Transmit(0, reply, 12, 100); // index: safe when FRAME >= 12
    if (reply[0] < 4) table[reply[0]] = 1; // index: safe
    if (frame[0] < 4) table[frame[0]] = 1; // index: unproven
}
