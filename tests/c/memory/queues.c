// An index that is corrected at once leaves no trace in the cell that all the records share.
// options: --param WRAP=1..40
#include <stdint.h>

extern int __VERIFIER_nondet_int(void);

#define WRAP 16

static struct queue { uint8_t data[16], tail; } queues[3];

static int take(struct queue *q) {
    int byte = q->data[q->tail]; // index: safe when WRAP <= 16
    if (++q->tail >= WRAP)
        q->tail = 0;
    return byte;
}

int main(void) {
    for (;;)
        take(&queues[__VERIFIER_nondet_int() & 1]);
}
