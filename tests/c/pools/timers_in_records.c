// The timers of one list lie in records of several types. Called by name, a handler has one finding.
#include <stddef.h>

int __VERIFIER_nondet_int(void);

struct timer { void (*fire)(struct timer *); };
struct blinker { int *port; struct timer timer; int on, period; };
struct sampler { int *into; struct timer timer; };

static int port, sample;

static void blink(struct timer *timer) {
    struct blinker *own = (struct blinker *)((char *)timer - offsetof(struct blinker, timer));
    own->on = 1;     // index: unproven
    own->period = 2; // index: safe
}

static void take(struct timer *timer) { timer->fire = take; }

static struct blinker blinker = {&port, {blink}, 0, 0};
static struct sampler sampler = {&sample, {take}};

int main(void) {
    struct timer *due = __VERIFIER_nondet_int() ? &blinker.timer : &sampler.timer;
    blink(due);
    return *sampler.into; // index: safe
}
