// The callbacks of one timer service take turns, and a signal's handler does not preempt itself.
#include <signal.h>

void *xTimerCreate(const char *, unsigned, int, void *, void (*)(void *));

static int table[4], phase, alarms, users;

static void advance(void *timer) {
    if (phase < 4) table[phase++] = 1; // index: safe
}

static void finish(void *timer) { phase = 4; }

static void on_alarm(int number) {
    signal(SIGALRM, on_alarm);
    if (alarms < 4) table[alarms++] = 1; // index: safe
}

static void on_user(int number) {
    if (users < 4) table[users] = 1; // index: unproven
    users = 4;
}

int main(void) {
    xTimerCreate("advance", 10, 1, 0, advance);
    xTimerCreate("finish", 10, 1, 0, finish);
    signal(SIGALRM, on_alarm);
    struct sigaction action = {.sa_handler = on_user};
    sigaction(SIGUSR1, &action, 0);
    sigaction(SIGUSR2, &action, 0);
}
