// A signal resets the index between the test and the use.
// safe when: false
#include <signal.h>
#include <unistd.h>
static int n, line[8];
static void on_alarm(int s) { n = 0; }
int main(void) {
    signal(SIGALRM, on_alarm);
    ualarm(100, 100);
    for (;;) {
        if (n < 8) n++;
        line[n - 1] = 1;
    }
}
