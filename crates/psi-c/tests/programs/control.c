// Statements, calls and the order of effects.
#include <assert.h>

static int calls, total;

static int count(int value) { return calls++, value; }
static int bump(void) { return total = 10, 1; }
static int factorial(int n) { return n ? n * factorial(n - 1) : 1; }
static int first_of(int first, int second) { return first; }
static int twice(int n) { return 2 * n; }
static int (*pick(int which))(int) { return which ? twice : &factorial; }
static int remembered(void) { static int next = 5; return next++; }

static int classify(int n) {
    int result = 0;
    switch (n) {
        int skipped;
    case 1:
        result += 1;
    case 2:
        result += 2;
        break;
    default:
        skipped = 7;
        result = skipped;
    case 10 ... 12:
        switch (n) { case 11: return 100; }
        result += 10;
    }
    return result;
}

static int duff(int n) {
    int rounds = (n + 2) / 3, sum = 0;
    switch (n % 3) {
    case 0: do { sum++;
    case 2: sum++;
    case 1: sum++;
            } while (--rounds > 0);
    }
    return sum;
}

old_style(a, b, c) char *b; short c; { return a + *b + c; }

int main(void) {
    assert(classify(1) == 3 && classify(2) == 2 && classify(3) == 17 && classify(11) == 100 && classify(12) == 10);
    assert(duff(7) == 7 && duff(9) == 9 && factorial(5) == 120);
    assert(pick(1)(4) == 8 && (*pick(0))(4) == 24 && (**twice)(1) == 2);
    assert(old_style(1, "\2", 3) == 6 && later(2) == 3);
    remembered();
    int second = remembered();
    assert(second == 6);

    int short_circuit = (count(0) && count(1)) || (count(1) || count(1));
    assert(short_circuit == 1 && calls == 2);
    total += bump();
    assert(total == 11);

    int slots[12] = {0}, sum = 0, n = 3;
    total = 0;
    slots[total] = bump();
    int order = first_of(remembered(), remembered());
#if defined __clang__
    assert(slots[10] == 1 && order == 7);
#elif defined __x86_64__
    assert(slots[0] == 1 && order == 8);
#endif

    for (int i = 0; i < 10; i++) {
        if (i % 2) continue;
        else if (i == 8) break;
        else sum += i;
    }
    while (n-- > 0) sum++;
    do { if (sum++ < 17) continue; break; } while (1);
    for (int once = 1; once; once = 0) sum += 2;
    assert(sum == 20 && n == -1);
again:
    if (++n < 4) goto again;
    assert(n == 4);

    typedef int number;
    { int number = 2; assert(number * n == 8); }
    number *p = &n, rows = 3;
    int grid[rows][*p], (*row)[*p] = grid;
    rows = n = 1;
    grid[2][3] = 5;
    assert(sizeof grid == 12 * sizeof(int) && row[2][3] == 5 && &grid[2] - row == 2 && sizeof(char[rows + 1]) == 2);
}

int later(int n) { return n + 1; }
