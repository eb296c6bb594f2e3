#include <stdint.h>
#include <string.h>

#include "world.h"

enum { MOST_SOURCES = 16 };

int setting[4];

static struct {
    const struct program *program;
    const struct results *script;
    unsigned long used[MOST_SOURCES], trace;
    uint32_t random;
    unsigned zero_percent, preemption_percent;
    int preempts_anywhere, in_critical, is_suspended, in_callback, in_handler, is_running[2];
    void (*callback)(void);
    unsigned char *shared;
    unsigned long shared_size;
} world;

// Xorshift, which an 8-bit core computes quickly.
static uint32_t next_random(void) {
    world.random ^= world.random << 13;
    world.random ^= world.random >> 17;
    return world.random ^= world.random << 5;
}

unsigned choose(unsigned count) { return (next_random() >> 16) * count >> 16; }

// A handler preempts everything but itself. Tasks take turns outside handlers.
static void preempt(unsigned percent) {
    if (world.in_critical || world.script)
        return;
    while (world.program->handlers[0] && choose(100) < percent) {
        int which = world.program->handlers[1] ? choose(2) : 0;
        if (world.is_running[which])
            return;
        world.is_running[which] = 1, world.in_handler++;
        call_from_outside(world.program->handlers[which]);
        world.is_running[which] = 0, world.in_handler--;
    }
    if (THREADS > 1 && !world.in_handler && !world.is_suspended && choose(100) < percent)
        switch_task();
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
        return (1ul << ((8 << choose(sizeof(long) > 4 ? 4 : 3)) - 1)) + nudge;
    unsigned long high = next_random();
    return high << 16 << 16 | next_random();
}

static unsigned long scripted(const char *function) {
    for (int i = 0; world.script[i].function && i < MOST_SOURCES; i++)
        if (!strcmp(world.script[i].function, function) && world.used[i] < world.script[i].count)
            return world.script[i].values[world.used[i]++];
    return 0;
}

static unsigned long input(const char *function) {
    if (world.script)
        return scripted(function);
    preempt(40);
    unsigned long result = value();
    world.trace = world.trace * 31 + result;
    return result;
}

#define INPUT(type, name) type __VERIFIER_nondet_##name(void) { return (type)input(__func__); }
INPUT(signed char, char) INPUT(unsigned char, uchar) INPUT(short, short) INPUT(unsigned short, ushort)
INPUT(int, int) INPUT(unsigned, uint) INPUT(long, long) INPUT(unsigned long, ulong)

// Only probes ask, and the plain form takes none.
_Bool __VERIFIER_nondet_bool(void) { return 0; }

int is_scripted(void) { return world.script != 0; }
int takes_probe(void) { return !world.script || scripted("__VERIFIER_nondet_bool"); }

// Whole numbers, their nearest neighbours, fractions, and what is no ordinary number.
double read_double(void) {
    static const double rare[] = {__builtin_nan(""), __builtin_inf(), -__builtin_inf(), -0.0, __FLT_MAX__, 1e-40};
    double whole = (long)input(__func__);
    switch (choose(10)) {
    case 0: return rare[choose(6)];
    case 1: return whole * (1 - __FLT_EPSILON__ / 2);
    case 2: return whole * (1 - __DBL_EPSILON__ / 2);
    case 3: return whole * (1 + __FLT_EPSILON__);
    case 4: return whole / 2;
    case 5: return whole / 10;
    default: return whole;
    }
}

float read_float(void) { return read_double(); }

void __VERIFIER_assume(int holds) {
    if (!holds)
        abandon();
}

void output(long result) { world.trace = world.trace * 31 + result; }
void enter_critical(void) { world.in_critical = 1; }
void leave_critical(void) { world.in_critical = 0; }
void vTaskSuspendAll(void) { world.is_suspended++; }
long xTaskResumeAll(void) { return world.is_suspended--, 0; }

// A mutex is an `int`. A thread that cannot wait for one ends the run.
int lock_mutex(void *mutex) {
    for (int tries = 0; *(int *)mutex; tries++)
        if (tries == 50 || world.in_handler || world.in_critical || world.is_suspended || !switch_task())
            abandon();
    return *(int *)mutex = 1, 0;
}

int unlock_mutex(void *mutex) { return *(int *)mutex = 0; }

void poll_events(void) {
    if (world.script)
        return;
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

unsigned long run(const struct job *job, unsigned seed) {
    static const unsigned percents[] = {4, 12, 25, 45};
    memset(&world, 0, sizeof world);
    memcpy(setting, job->setting, sizeof setting);
    world.program = job->program;
    world.script = job->script;
    world.random = (seed + UINT32_C(1)) * UINT32_C(0x9e3779b9);
    world.preempts_anywhere = seed % 2;
    world.zero_percent = percents[choose(4)];
    world.preemption_percent = percents[choose(4)] / 2;
    job->program->reset();
    forget_tasks();
    for (int i = 0; job->program->tasks[i]; i++)
        add_task(job->program->tasks[i]);
    call_from_outside(job->program->drive);
    while (!world.script && switch_task())
        continue;
    return world.trace;
}
