// What surrounds a generated program: its inputs, its handlers and the code that psi is not given.
#define pthread_create create_task
#define pthread_mutex_lock lock_mutex
#define pthread_mutex_unlock unlock_mutex
#include "prelude.h"

struct program {
    void (*reset)(void);
    void (*drive)(void);
    void (*handlers[3])(void);
    void (*tasks[3])(void);
};

// What one function returns, call after call. A list of these ends with one without a name.
struct results {
    const char *function;
    const long long *values;
    unsigned long count;
};

// Runs of a program at one setting. With a script there is one, and nothing else comes from outside.
struct job {
    const struct program *program;
    unsigned seed, runs;
    int setting[4];
    const struct results *script;
};

// It ends with a job without a program.
extern const struct job jobs[];
extern int setting[4];

// Runs a program. Returns a hash of its inputs and outputs.
unsigned long run(const struct job *job, unsigned seed);

int is_scripted(void), takes_probe(void);

// A random number below `count`.
unsigned choose(unsigned count);

// A point between two inputs at which a handler or task may run. With an even seed none does, so
// that the plain form, which has no such points, takes the same path.
void preemption_point(void);

// The entry is thread 0. Only the host has others.
#ifdef __unix__
enum { THREADS = 5 };
#else
enum { THREADS = 1 };
#endif
extern int current_thread;
void forget_tasks(void);
// Lets another thread run, and tells whether there was one.
int switch_task(void);
void add_task(void (*function)(void));

// Each of the two forms defines these.
_Noreturn void abandon(void);
void call_from_outside(void (*function)(void));
