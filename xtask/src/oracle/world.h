// What surrounds a generated program: its inputs, its handlers and the code that psi is not given.
#include "prelude.h"

struct program {
    void (*reset)(void);
    void (*drive)(void);
    struct { void (*run)(void); int is_task; } handlers[3];
};

extern const struct program *const programs[];
extern int setting[4];

// Runs a program. Returns a hash of its inputs and outputs.
unsigned long run(const struct program *program, unsigned long seed);
// A random number below `count`.
unsigned choose(unsigned count);
// A point between two inputs at which a handler may run. With an even seed none does, so that
// the plain form, which has no such points, takes the same path.
void preemption_point(void);

// Each of the two forms defines these.
_Noreturn void abandon(void);
void call_from_outside(void (*function)(void));
