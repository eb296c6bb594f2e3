// A condition that is tested twice picks the same paths, unless it has changed.
// options: --param SIZE=1..200
// safe when: false
#define SIZE 16

static int table[SIZE];

int same(unsigned position, int mode) {
    if (mode == 1 && position >= SIZE)
        return 0;
    return mode == 1 ? table[position] : 0;
}

int wider(unsigned position, int mode) {
    if (mode == 1 && position >= SIZE)
        return 0;
    return mode >= 1 ? table[position] : 0; // index: unproven
}
