// A handler that enables interrupts can tear its own pointer, unless a flag keeps it out.
// options: --cc avr-gcc --checks index -- -mmcu=atmega328p -Os
#include <avr/interrupt.h>
#include <stdint.h>
static volatile uint8_t busy;
static uint8_t steps[300], *step = steps;

ISR(TIMER1_COMPA_vect) {
    if (busy)
        return;
    busy = 1;
    sei();
    busy = 0;
    step = &steps[TCNT0];
    PORTB = *step; // index: unproven
}

int main(void) {
    sei();
    for (;;) {}
}
