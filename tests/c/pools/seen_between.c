// Outside a critical section, the handler does see the value before it is wrapped.
// options: --param PHASES=1..32 --interrupt on_timer --critical mask_irq,unmask_irq
// safe when: PHASES <= 7
int __VERIFIER_nondet_int(void);
void mask_irq(void), unmask_irq(void);

#define PHASES 6

static unsigned char hits[8];
static volatile unsigned char phase;

void on_timer(void) { hits[phase] = 1; }

int main(void) {
    while (__VERIFIER_nondet_int()) {
        mask_irq();
        phase++;
        unmask_irq();
        if (phase >= PHASES) phase = 0;
    }
    return 0;
}
