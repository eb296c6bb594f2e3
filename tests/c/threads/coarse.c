// As in the largest programs, callbacks run in threads of their own, and handlers share two.
// options: --coarse --interrupt tick --interrupt receive --critical lock,unlock
// says: may also preempt itself
#include <stdio.h>

extern void lock(void), unlock(void), poll(void), subscribe(void (*)(void));

static unsigned char by_callback, by_tick, fixed = 3, sent;
static char table[8];

static void event(void) { by_callback = 8; }
void tick(void) { by_tick = 8; }
void receive(void) { table[by_tick] = 1; } // index: unproven

static void send(void) { table[sent] = 1; } // index: unproven

int main(void) {
    subscribe(event);
    lock();
    by_callback = 0;
    table[by_callback] = 1; // index: safe
    poll();
    table[by_callback] = 1; // index: unproven
    unlock();
    send();
    sent = 8;
    send();
    return table[fixed]; // index: safe
}
