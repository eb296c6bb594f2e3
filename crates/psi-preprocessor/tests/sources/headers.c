/* The standard headers that hosted and embedded C libraries share. */
#include <assert.h>
#include <ctype.h>
#include <errno.h>
#include <float.h>
#include <inttypes.h>
#include <iso646.h>
#include <limits.h>
#include <math.h>
#include <setjmp.h>
#include <stdalign.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <stdnoreturn.h>
#include <string.h>
#include <time.h>
#ifdef __AVR__
#include <avr/interrupt.h>
#include <avr/pgmspace.h>
#include <util/atomic.h>
ISR(TIMER0_OVF_vect) { ATOMIC_BLOCK(ATOMIC_RESTORESTATE) { PORTB |= _BV(PB1); } }
#endif

int main(void) {
    assert(INT_MAX > UINT8_C(3) && isdigit('1'));
    printf("%" PRIu32 "\n", UINT32_MAX, offsetof(div_t, rem), errno, NULL);
}
