// Gives every field of the JSON reports a value.
#define SIZE 4
#define SPARE 1
#define PIN 2
#define JOIN(a, b) a##b
#define PORT(n) JOIN(port, n)
#if SIZE > 90
#error "too large"
#endif
#define STEP 1
#if STEP > 9
#error "too large"
#endif
#define TIMER_vect __vector_16
#define ISR(vector) __attribute__((signal)) void vector(void)
int adc(void);
_Noreturn void abort(void);
volatile int port2;
static char table[8];
static int put(int i) { return table[i]; }
static int depth(int n) { return n > 0 ? depth(n - 1) : 0; }
ISR(TIMER_vect) { port2 = STEP / adc(); }
void blink(void) {}
int unused(void) { return table[0]; }
int unread(void) { return +; }
int main(void) {
    if (SIZE == 5) abort();
    int sum = put(SIZE) / adc();
    return table[PORT(PIN)] + depth(3) > sum; // psi: allow index -- the port has three bits
}
