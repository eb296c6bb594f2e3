#include "uart.h"

#include "board.h"
#include "config.h"

// The handler writes `head` and the main loop `tail`, so neither needs a critical section.
static struct {
    uint8_t bytes[RX_BUFFER_SIZE];
    volatile uint8_t head, tail;
} rx;

void UART0_IRQHandler(void) {
    if (!(BOARD->uart_status & UART_RECEIVED))
        return;
    uint8_t byte = BOARD->uart_data & 0xffu;
    unsigned next = (rx.head + 1u) % RX_BUFFER_SIZE;
    if (next != rx.tail) {
        rx.bytes[rx.head] = byte;
        rx.head = next;
    }
}

bool uart_read(uint8_t *byte) {
    if (rx.tail == rx.head)
        return false;
    *byte = rx.bytes[rx.tail];
    rx.tail = (rx.tail + 1u) % RX_BUFFER_SIZE;
    return true;
}

void uart_write(const uint8_t *bytes, size_t count) {
    for (size_t i = 0; i < count; i++) {
        while (BOARD->uart_status & UART_BUSY) {
        }
        BOARD->uart_data = bytes[i];
    }
}
