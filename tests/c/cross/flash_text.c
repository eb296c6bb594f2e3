// options: --cc avr-gcc --checks +string --param N=1..40 -- -mmcu=atmega328p -Os
// says: handlers: TIMER0_OVF_vect, USART_RX_vect
#include <avr/interrupt.h>
#include <avr/pgmspace.h>
#include <stdio.h>
#include <stdlib.h>
#include <util/atomic.h>

#define N 8

static char first[N], second[N], third[N], fourth[N], table[300];
static volatile uint8_t level;
static volatile uint16_t ticks;

// No other handler runs in the middle of this one.
ISR(TIMER0_OVF_vect) {
    if (level < 4)
        table[296 + level] = 0; // index: safe
    ticks = ticks < 299 ? ticks + 1 : 0;
}

ISR(USART_RX_vect) { level = 9; }

int main(void) {
    strcpy_P(first, PSTR("ready")); // index: safe when N >= 6
    sprintf_P(second, PSTR("%u%%"), level); // index: safe when N >= 3
    utoa(ADC & 1023, third, 16); // index: safe when N >= 4
    dtostrf(1.5, 6, 2, fourth); // index: safe when N >= 7
    ATOMIC_BLOCK(ATOMIC_FORCEON) { table[ticks] = 1; } // index: safe
    table[ticks] = 1; // index: unproven
    return strlen_P(PSTR("done"));
}
