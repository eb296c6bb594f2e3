#include "world.h"

int setting[4];

static struct {
    const struct program *program;
    unsigned long random, trace;
    unsigned zero_percent, preemption_percent;
    int preempts_anywhere, in_critical, in_callback, in_handler, is_running[2];
    void (*callback)(void);
    unsigned char *shared;
    unsigned long shared_size;
} world;

// SplitMix64.
static unsigned long next_random(void) {
    unsigned long z = world.random += 0x9e3779b97f4a7c15;
    z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9;
    z = (z ^ z >> 27) * 0x94d049bb133111eb;
    return z ^ z >> 31;
}

unsigned choose(unsigned count) { return next_random() % count; }

// A handler preempts everything but itself. A task runs once, to its end, and never inside a handler.
static void preempt(unsigned percent) {
    if (!world.program->handlers[0].run || world.in_critical)
        return;
    while (choose(100) < percent) {
        int which = world.program->handlers[1].run ? choose(2) : 0;
        int is_task = world.program->handlers[which].is_task;
        if (world.is_running[which] || (is_task && world.in_handler))
            return;
        world.is_running[which] = 1;
        world.in_handler += !is_task;
        call_from_outside(world.program->handlers[which].run);
        world.in_handler -= !is_task;
        world.is_running[which] = is_task;
    }
}

void preemption_point(void) {
    if (world.preempts_anywhere)
        preempt(world.preemption_percent);
}

// Mostly small, often next to a parameter or to the end of a type.
static unsigned long value(void) {
    unsigned kind = choose(100);
    unsigned long nudge = choose(3) - 1ul;
    if (choose(100) < world.zero_percent)
        return 0;
    if (kind < 55)
        return choose(14) - 2ul;
    if (kind < 75)
        return setting[choose(3)] + nudge;
    if (kind < 85)
        return choose(600) - 300ul;
    if (kind < 95)
        return (1ul << ((8 << choose(4)) - 1)) + nudge;
    return next_random();
}

static unsigned long input(void) {
    preempt(40);
    unsigned long result = value();
    world.trace = world.trace * 31 + result;
    return result;
}

#define INPUT(type, name) type __VERIFIER_nondet_##name(void) { return (type)input(); }
INPUT(signed char, char) INPUT(unsigned char, uchar) INPUT(short, short) INPUT(unsigned short, ushort)
INPUT(int, int) INPUT(unsigned, uint) INPUT(long, long) INPUT(unsigned long, ulong)

// Only probes ask, and the plain form takes none.
_Bool __VERIFIER_nondet_bool(void) { return 0; }

void __VERIFIER_assume(int holds) {
    if (!holds)
        abandon();
}

void output(long result) { world.trace = world.trace * 31 + result; }
void enter_critical(void) { world.in_critical = 1; }
void leave_critical(void) { world.in_critical = 0; }

void poll_events(void) {
    if (world.shared_size && choose(2)) {
        unsigned long at = choose(world.shared_size);
        world.shared[at] = value();
    }
    if (world.callback && !world.in_callback) {
        world.in_callback = 1;
        while (choose(3))
            call_from_outside(world.callback);
        world.in_callback = 0;
    }
}

void subscribe(void (*callback)(void)) {
    world.callback = callback;
    poll_events();
}

void share(void *object, unsigned long size) {
    world.shared = object;
    world.shared_size = size;
    poll_events();
}

unsigned long run(const struct program *program, unsigned long seed) {
    static const unsigned percents[] = {4, 12, 25, 45};
    memset(&world, 0, sizeof world);
    world.program = program;
    world.random = seed;
    world.preempts_anywhere = seed % 2;
    world.zero_percent = percents[choose(4)];
    world.preemption_percent = percents[choose(4)] / 2;
    program->reset();
    call_from_outside(program->drive);
    return world.trace;
}
