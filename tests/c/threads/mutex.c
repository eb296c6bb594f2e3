// A mutex keeps a test true until its use, if every writer holds it.
// options: --param SLOTS=1..64
#include <pthread.h>

#define SLOTS 8

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER, other = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
static int queue[8], count, loose, tried;

static void *produce(void *unused) {
    for (;;) {
        pthread_mutex_lock(&lock);
        while (count >= SLOTS)
            pthread_cond_wait(&changed, &lock);
        queue[count] = 1; // index: safe when SLOTS <= 8
        count++;
        if (loose < 8)
            queue[loose] = 1; // index: unproven
        if (count < 8) {
            pthread_cond_wait(&changed, &lock);
            queue[count] = 1; // index: safe when SLOTS <= 7
        }
        pthread_mutex_unlock(&lock);
        if (pthread_mutex_trylock(&lock) == 0) {
            if (tried < 8)
                queue[tried] = 1; // index: safe
            pthread_mutex_unlock(&lock);
        } else if (tried < 8) {
            queue[tried] = 1; // index: unproven
        }
    }
}

int main(void) {
    pthread_t thread;
    for (int i = 0; i < 3; i++)
        pthread_create(&thread, 0, produce, 0);
    for (;;) {
        pthread_mutex_lock(&lock);
        if (count > 0)
            count--;
        tried = 8;
        pthread_mutex_unlock(&lock);
        pthread_mutex_lock(&other);
        loose = 8;
        pthread_mutex_unlock(&other);
    }
}
