#include <stdbool.h>
#include <stdint.h>
#include <string.h>

#define BUFFER_SIZE 64
#define CHANNELS 8

#define STATUS (*(volatile uint32_t *)0x40000000)
#define DATA (*(volatile uint8_t *)0x40000004)

static uint8_t board_level(void) { return DATA; }
