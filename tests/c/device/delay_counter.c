// A volatile local that a loop assigns is the program's own. One that it only waits on is not.
static char marks[8];

int main(void) {
    for (volatile int i = 0; i < 8; i++)
        marks[i] = 1; // index: safe
    volatile int chosen = 0;
    return marks[chosen]; // index: unproven
}
