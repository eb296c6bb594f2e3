// A read of program memory has an index check like any other.
// options: --cc avr-gcc --param COUNT=1..100 -- -mmcu=atmega328p
#include <avr/pgmspace.h>
#define COUNT 4

const uint8_t bytes[8] PROGMEM = {1, 2};
const uint16_t words[6] PROGMEM = {1, 2};
volatile uint16_t port;

void send_bytes(void) {
    for (uint8_t i = 0; i < COUNT; i++) {
        port = pgm_read_byte(&bytes[i]); // index: safe when COUNT <= 8
    }
}

void send_words(void) {
    for (uint8_t i = 0; i < COUNT; i++) {
        port = pgm_read_word(words + i); // index: safe when COUNT <= 6
    }
}
