// Standard output, the end of the stack and the end of a test, on each target.
#include <stdio.h>

#ifdef __AVR__
#include <avr/interrupt.h>
#include <avr/io.h>
#include <avr/sleep.h>

static int put(char character, FILE *stream) {
    loop_until_bit_is_set(UCSR0A, UDRE0);
    UDR0 = character;
    return 0;
}

static FILE serial = FDEV_SETUP_STREAM(put, NULL, _FDEV_SETUP_WRITE);

void start_board(void) {
    UCSR0A = _BV(U2X0);
    UCSR0B = _BV(TXEN0);
    stdout = &serial;
}

// Simavr ends when the core sleeps for good.
void stop_board(void) {
    cli();
    sleep_mode();
}

// avr-libc leaves this one to the compiler, whose built-in functions are off.
double fabs(double x) { return __builtin_fabs(x); }

extern char __heap_start;
int is_stack_low(void) { return SP < (unsigned)&__heap_start + 2500; }
#else
static char *stack_top;
void start_board(void) { stack_top = __builtin_frame_address(0); }
void stop_board(void) { fflush(stdout); }

// Tasks have stacks of their own, which are large enough.
int is_stack_low(void) {
    unsigned long used = stack_top - (char *)__builtin_frame_address(0);
    return used > 4000000 && used < 6000000;
}
#endif
