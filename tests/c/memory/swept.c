// Loops that fill an array: downwards, by pointer, member by member, and in two dimensions.
// options: --param N=2..20
// safe when: false
#include <stdint.h>

#define N 4

static int table[N];

int down(unsigned k) {
    uint8_t order[N];
    for (int i = N - 1; i >= 0; i--)
        order[i] = i;
    return table[order[k % N]];
}

int by_pointer(unsigned k) {
    uint8_t order[N];
    for (uint8_t *p = order; p != order + N; p++)
        *p = 1;
    return table[order[k % N]];
}

int members(unsigned k) {
    struct { uint8_t slot; uint16_t divisor; } channels[N];
    for (int i = 0; i < N; i++) {
        channels[i].slot = i;
        channels[i].divisor = 10;
    }
    return table[channels[k % N].slot] / channels[0].divisor;
}

int grid(unsigned k) {
    uint8_t cells[N][N];
    for (int row = 0; row < N; row++)
        for (int column = 0; column < N; column++)
            cells[row][column] = column;
    return table[cells[k % N][0]];
}

int one_row_again(unsigned k) {
    uint8_t cells[N][N];
    for (int row = 0; row < N; row++)
        for (int column = 0; column < N; column++)
            cells[0][column] = column;
    return table[cells[k % N][0]]; // index: unproven
}

int overlapping_rows(unsigned k) {
    uint8_t cells[2 * N];
    for (int row = 0; row < 2; row++)
        for (int column = 0; column < N; column++)
            cells[row + column] = 0;
    return table[cells[k % (2 * N)]]; // index: unproven
}

int all_but_the_first(unsigned k) {
    uint8_t order[N];
    for (int i = N - 1; i > 0; i--)
        order[i] = i;
    return table[order[k % N]]; // index: unproven
}
