// A call through a pointer may end a critical section.
// options: --interrupt tick --critical lock,unlock
void lock(void), unlock(void);
int position, two[2];

void tick(void) { position = 5; }

int main(void) {
    void (*release)(void) = unlock;
    lock();
    position = 0;
    two[position] = 0; // index: safe
    release();
    two[position] = 0; // index: unproven
}
