// Each kind of check, on both sides of its edge.
#include <assert.h>
#include <limits.h>
#include <stdint.h>

// A run ends where its behaviour is undefined, so only some runs take such a statement.
int unknown(void);
#define MAY if (unknown())

struct packet { uint8_t head[2]; int tail; };
struct open { int length; char data[0]; };

static uint8_t too_large = 300; // fails: conversion
static int grid[2][3];

static uint8_t narrow(int value) { return value; } // fails: conversion
static void take(uint8_t value) {}
void reach_error(void) {}

static void arithmetic(int zero, int least, int most, int minus) {
    int r = 0;
    MAY r = 1 / zero; // fails: division
    MAY r = 1 % 0; // fails: division
    MAY r = least / minus; // fails: overflow
    MAY r = least % minus; // fails: overflow
    MAY r = -least; // fails: overflow
    MAY r = INT_MAX + 1; // fails: overflow
    MAY r = most * 2; // fails: overflow
    MAY most++; // fails: overflow
    r = ~least + least / 2 + (INT_MAX - 1) % minus;
    r = 1 << (zero + 30);
    MAY r = 1 << (zero + 31); // fails: overflow
    MAY r = minus << 1; // fails: overflow
    MAY r = 1 >> minus; // fails: shift
    MAY r = 1u >> 32; // fails: shift
    r = 1u << 31; // fails: sign
    r = zero - 1u; // fails: wrap sign
    r = -1u; // fails: wrap sign
    r = (char)least; // fails: cast
    take(minus); // fails: conversion
    take(narrow(256));
    _Bool any = least;
    uint8_t full = 255;
    full++; // fails: conversion
}

static void memory(int two) {
    struct packet packets[2] = {0}, *past = &packets[two], copy;
    int r = grid[1][two] + *(&grid[0][3] - 1);
    MAY r = grid[0][two + 1]; // fails: index
    MAY r = grid[two][0]; // fails: index
    MAY r = grid[0][-1]; // fails: index
    MAY packets->head[two] = 0; // fails: index
    MAY past->tail = 0; // fails: index
    MAY r = packets[two].tail; // fails: index
    MAY copy = *past; // fails: index
    MAY *past = packets[0]; // fails: index
    MAY r = *(int *)packets[0].head; // fails: index
    r = "ab"[two] + sizeof grid[9][9];
    MAY r = "ab"[two + 1]; // fails: index
    char varying[two];
    MAY varying[two] = 0; // fails: index
    int storage[2] = {0};
    ((struct open *)storage)->data[3] = 0;
    MAY ((struct open *)storage)->data[4] = 0; // fails: index
}

static void stale(void) {
    for (int round = 0; round < 2; round++) {
        if (round)
            goto inside;
        int skipped = 0;
    inside:
        grid[0][skipped] = 0; // fails: index
    }
}

int main(void) {
    arithmetic(0, INT_MIN, INT_MAX, -1);
    memory(2);
    MAY stale();
    if (unknown())
        reach_error(); // fails: assertion
    int chosen = unknown();
    __VERIFIER_assume(chosen == 1 || chosen == 3);
    __VERIFIER_assert(chosen > 0);
    __VERIFIER_assert(chosen < 3); // fails: assertion
    assert(chosen == 1);
    if (unknown())
        assert(chosen == 2); // fails: assertion
    return 0;
}
