// Runs the plain form under the sanitizers. For each job, one
// line of output is the hash of its run, or `died`. A run has its own process, and so fresh globals.
#include <stdio.h>
#include <sys/wait.h>
#include <unistd.h>

#include "world.h"

enum { SECONDS = 10 };

void abandon(void) { _exit(1); }
void call_from_outside(void (*function)(void)) { function(); }

void assert(int holds) {
    if (!holds)
        abandon();
}

int main(void) {
    int status;
    for (const struct job *job = jobs; job->program; job++) {
        pid_t child = fork();
        if (child == 0) {
            alarm(SECONDS);
            dprintf(STDOUT_FILENO, "%lu\n", run(job, job->seed));
            _exit(0);
        }
        if (child < 0 || waitpid(child, &status, 0) < 0 || status != 0)
            dprintf(STDOUT_FILENO, "died\n");
    }
    return 0;
}
