// A member that is written before its block is handed on never holds what was there before.
#include <stdlib.h>
#include <string.h>

struct task { struct task *next; unsigned rank, state, age; };

extern int more(void);

static struct task *cleared, *filled;
static int ready[4];

static void prepare(struct task *task) {
    task->rank = 3;
    if (more())
        task->state = 0;
}

int main(void) {
    while (more()) {
        struct task *task = malloc(sizeof *task);
        if (task) {
            memset(task, 0, sizeof *task);
            task->next = cleared, cleared = task;
        }
        task = malloc(sizeof *task);
        if (task) {
            prepare(task);
            task->next = filled, filled = task;
            task->age = 0;
        }
    }
    for (struct task *task = cleared; task; task = task->next)
        ready[task->state] = 1; // index: safe
    for (struct task *task = filled; task; task = task->next) {
        ready[task->rank] = 1; // index: safe
        ready[task->state] = 1; // index: unproven
    }
    return 0;
}
