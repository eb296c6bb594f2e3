// Only the task that takes no lock sees the index while it is 4.
// says: in task `careless`
// no reproducer
#include <pthread.h>
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static int bin, bins[4];

static void *careless(void *unused) {
    for (;;)
        bins[bin] = 1; // fails: index
}

static void *careful(void *unused) {
    for (;;) {
        pthread_mutex_lock(&lock);
        bins[bin] = 2;
        pthread_mutex_unlock(&lock);
    }
}

int main(void) {
    pthread_t a, b;
    pthread_create(&a, 0, careless, 0);
    pthread_create(&b, 0, careful, 0);
    for (;;) {
        pthread_mutex_lock(&lock);
        if (++bin == 4)
            bin = 0;
        pthread_mutex_unlock(&lock);
    }
}
