#ifndef UART_H
#define UART_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

// Takes the oldest byte that has arrived, if there is one.
bool uart_read(uint8_t *byte);
void uart_write(const uint8_t *bytes, size_t count);

#endif
