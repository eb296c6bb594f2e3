// Counts a fan's pulses on an ATmega328P, and shows its speed on a bar of eight LEDs.
#include <avr/interrupt.h>
#include <avr/io.h>
#include <stdint.h>
#include <util/atomic.h>

// The count stops here.
#define PULSES_MAX 60
// The speed that one pulse in a timer period stands for. `int` has 16 bits on this processor.
#define RPM_PER_PULSE 115

static const uint8_t bars[] = {0x00, 0x01, 0x03, 0x07, 0x0f, 0x1f, 0x3f, 0x7f, 0xff};

static volatile uint8_t pulses;
static volatile uint8_t periods;

ISR(INT0_vect) {
    if (pulses < PULSES_MAX)
        pulses++;
}

ISR(TIMER1_OVF_vect) { periods = 1; }

int main(void) {
    DDRB = 0xff;
    EICRA = _BV(ISC01);
    EIMSK = _BV(INT0);
    TCCR1B = _BV(CS11) | _BV(CS10);
    TIMSK1 = _BV(TOIE1);
    sei();
    for (;;) {
        if (!periods)
            continue;
        uint8_t counted = 0;
        ATOMIC_BLOCK(ATOMIC_RESTORESTATE) {
            // Outside this block, a pulse could arrive between the test and the use.
            PORTB = pulses < 72 ? bars[pulses / 8] : 0xff;
            counted = pulses;
            pulses = 0;
            periods = 0;
        }
        OCR1A = counted * RPM_PER_PULSE;
    }
}
