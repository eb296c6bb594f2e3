// An int has 16 bits on AVR.
// options: --cc avr-gcc --param BIT=0..40
// safe when: BIT <= 14
#define BIT 3

int main(void) { return 1 << BIT; }
