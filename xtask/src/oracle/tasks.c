// Tasks as coroutines, so that a seed decides how they interleave.
#ifdef __unix__
#include <ucontext.h>
#endif

#include "world.h"

int current_thread;

#ifdef __unix__
static struct {
    ucontext_t context;
    void (*function)(void);
    void *(*routine)(void *), *argument;
    int is_alive;
} threads[THREADS];

// A run's steps bound its depth of recursion.
static char stacks[THREADS][1 << 25];
static int thread_count;

void forget_tasks(void) { current_thread = 0, thread_count = threads[0].is_alive = 1; }

int switch_task(void) {
    int others[THREADS], count = 0, before = current_thread;
    for (int i = 0; i < thread_count; i++)
        if (i != before && threads[i].is_alive)
            others[count++] = i;
    if (!count)
        return 0;
    current_thread = others[choose(count)];
    swapcontext(&threads[before].context, &threads[current_thread].context);
    return 1;
}

static void call_routine(void) { threads[current_thread].routine(threads[current_thread].argument); }

static void live(void) {
    call_from_outside(threads[current_thread].function);
    threads[current_thread].is_alive = 0;
    switch_task();
}

void add_task(void (*function)(void)) {
    if (thread_count == THREADS)
        abandon();
    ucontext_t *context = &threads[thread_count].context;
    getcontext(context);
    context->uc_stack = (stack_t){.ss_sp = stacks[thread_count], .ss_size = sizeof stacks[0]};
    makecontext(context, live, 0);
    threads[thread_count].function = function;
    threads[thread_count++].is_alive = 1;
}

int create_task(void *handle, void *attributes, void *(*routine)(void *), void *argument) {
    add_task(call_routine);
    threads[thread_count - 1].routine = routine;
    threads[thread_count - 1].argument = argument;
    return 0;
}
#else
void forget_tasks(void) {}
int switch_task(void) { return 0; }
void add_task(void (*function)(void)) { abandon(); }
#endif
