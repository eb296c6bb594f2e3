// Literals, promotions and conversions, folded and at run time.
#include <assert.h>
#include <limits.h>
#include <stdint.h>

#define IS(value, type) _Generic((value), type: 1, default: 0)

_Static_assert(IS(1, int) && IS(1u, unsigned) && IS(0x80000000, unsigned) && IS(1ull, unsigned long long), "");
_Static_assert(!IS(2147483648, unsigned) && IS('a', int) && IS(1.f, float) && IS(1 + 1., double), "");
_Static_assert(IS((char)1 + (char)1, int) && IS(1u + 1ll, long long) && IS((short)1 << 1ll, int), "");
_Static_assert(IS(1 ? (int *)0 : (void *)0, int *) && IS(sizeof 1 + 1, __SIZE_TYPE__), "");
_Static_assert(010 == 8 && 0b101 == 5 && 0xfE == 254 && '\n' == 10 && '\x41' == '\101' && 'ab' == 0x6162, "");
_Static_assert(-7 / 2 == -3 && -7 % 2 == -1 && -7 >> 1 == -4 && -1 > 0u && ~0u == UINT_MAX, "");
_Static_assert(sizeof "é" == 3 && sizeof u"😀" == 6 && sizeof U"a" "b" == 12 && sizeof "\0\1x" == 4, "");
_Static_assert((0 && 1 / 0) == 0 && (1 ? 2 : 1 / 0) == 2 && (_Bool)256 == 1 && (uint8_t)257 == 1, "");

enum { TOP = 1 << 31, HALF = (int)(0.5 * 100), NEXT };
_Static_assert(TOP == INT_MIN && HALF == 50 && NEXT == 51, "");

static int same(int value) { return value; }

int main(void) {
    int minus = same(-7);
    unsigned large = minus; // fails: sign
    assert(minus / 2 == -3 && minus % 2 == -1 && minus >> 1 == -4 && ~minus == 6 && -minus == 7);
    assert(large == UINT_MAX - 6 && ~large == 6 && minus > 1u && (long long)large > 0); // fails: sign
    assert((minus & 0xff) == 249 && (minus | 2) == -5 && (minus ^ -1) == 6);

    uint8_t byte = 250;
    assert(byte + 10 == 260 && ~byte == -251 && byte << 4 == 4000);
    byte += 10; // fails: conversion
    assert(byte == 4 && byte++ == 4 && ++byte == 6 && (byte <<= 2) == 24);
    assert((int8_t)same(200) == -56); // fails: cast
    assert(large + 8 == 1); // fails: wrap

    _Bool flag = same(256), *pointer_flag = &flag;
    assert(flag == 1 && (flag += 5) == 1 && --flag == 0 && (_Bool)pointer_flag && !flag == 1);

    int a = 1, b = a++, c = (a += 3, a * 2), d = a = b = 9;
    assert(a == 9 && b == 9 && c == 10 && d == 9);
    assert((a > 3) + (b < 3) + (a && b) + (0 || c) == 3 && (a < b) == 0 && (a == b) == 1);
    assert((int)(2.5 * 4) == 10 && (int)(float)16777217 == 16777216);
    return 0;
}
