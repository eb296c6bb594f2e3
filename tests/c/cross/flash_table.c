// What is read from program memory is the table's own value.
// options: --cc avr-gcc -- -mmcu=atmega328p
// says: leads into program memory
#include <avr/pgmspace.h>

static const unsigned char order[3] PROGMEM = {2, 0, 3};
static volatile char port[4], small[3];

int main(void) {
    char character;
    for (const char *text = PSTR("hi"); (character = pgm_read_byte(text++));) // index: safe
        port[0] = character;
    for (int i = 0; i < 3; i++) {
        port[pgm_read_byte(&order[i])] = 1;  // index: safe
        small[pgm_read_byte(&order[i])] = 1; // index: unproven
    }
}
