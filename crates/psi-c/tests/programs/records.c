// Records as values, bit-fields, unions and pointers.
#include <assert.h>
#include <stddef.h>
#include <stdint.h>

struct pair { int a; short b[2]; };
struct flags { unsigned low : 3; int middle : 7; unsigned : 0; _Bool set : 1; uint32_t wide : 20; };
typedef enum colour colour;
enum colour { RED, GREEN = 5, BLUE };

static struct pair make(int a) { return (struct pair){a, {1, 2}}; }
static int spoil(struct pair copy) { return ++copy.a; }
static void swap(int *left, int *right) { int old = *left; *left = *right, *right = old; }
static int through_address(int value) { int *own = &value; return ++*own; }

enum { BY_HAND = (size_t)&((struct pair *)0)->b[1] };
_Static_assert(BY_HAND == offsetof(struct pair, b[1]), "");

int main(void) {
    struct pair first = make(4), second, *pointer = &second;
    *pointer = first;
    int spoiled = spoil(first);
    assert(spoiled == 5 && first.a == 4 && pointer->b[1] == 2 && make(7).b[0] == 1);
    second.a = 9;
    assert((first.a ? second : first).a == 9 && (first = second).a == 9);

    struct flags flags = {7, -64, 2, 0xfffff};
    flags.low++; // fails: conversion
    assert(flags.low == 0 && flags.middle == -64 && flags.set == 1 && flags.wide == 0xfffff);
    assert(flags.low - 1 < 0 && (flags.middle += 127) == 63);

    union { uint32_t word; uint8_t bytes[4]; } both = {0x01010101};
    both.bytes[1] = both.bytes[2] = 0;
    assert(both.word == 0x01000001);

    int numbers[4] = {1, 2, 3, 4}, *end = numbers + 4, *cursor = &numbers[4];
    swap(numbers, end - 1);
    assert(cursor == end && end - numbers == 4 && *--cursor == 1 && 1[numbers] == 2 && cursor[-3] == 4);
    cursor -= 2u;
    assert(*cursor == 2 && cursor < end && (char *)end - (char *)cursor == 3 * sizeof(int));
    assert(through_address(1) == 2);
    colour shade = BLUE;
    assert(shade == 6 && sizeof shade == sizeof(enum colour));
    return 0;
}
