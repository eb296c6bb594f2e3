// Bytes that are written one by one make the word that overlays them.
// options: --param HIGH=0..255
#include <stdint.h>

#define HIGH 3

extern uint8_t receive(void);

static char table[1024];

int main(void) {
    union { uint16_t word; uint8_t bytes[2]; struct { uint8_t low, high; } halves; } length;
    length.bytes[0] = receive();
    length.bytes[1] = HIGH;
    table[length.word] = 1; // index: safe when HIGH <= 3
    length.halves.high = receive() & 3;
    table[length.word] = 1; // index: safe
    length.bytes[receive() & 1] = 4;
    return table[length.word]; // index: unproven
}
