// Runs the plain form under the sanitizers. Each input line is a program, a seed and a setting; each
// output line is the hash of that run, or `died`. A run has its own process, and so fresh globals.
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
    int index, status, *s = setting;
    unsigned long seed;
    while (scanf("%d %lu %d %d %d %d", &index, &seed, s, s + 1, s + 2, s + 3) == 6) {
        pid_t child = fork();
        if (child == 0) {
            alarm(SECONDS);
            dprintf(STDOUT_FILENO, "%lu\n", run(programs[index], seed));
            _exit(0);
        }
        if (child < 0 || waitpid(child, &status, 0) < 0 || status != 0)
            dprintf(STDOUT_FILENO, "died\n");
    }
    return 0;
}
