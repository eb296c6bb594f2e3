// Runs the checked form. Each input line is a program, a first seed, a number of runs and a setting;
// the output lists the failures, the extremes of each variable and the runs that ended well.
//
// C leaves open in which order a statement's operations happen, and psi assumes that those before a
// check have passed. So a statement that fails is finished with harmless values, and is reported with
// every kind of check that failed in it. What else it saw is dropped.
#include <setjmp.h>
#include <stdio.h>

#include "checked.h"

typedef __int128 wide;
enum { FUEL = 2500, MAX_LINES = 2048, MAX_RECORDS = 24, MAX_PENDING = 4096, FAR = 1 << 30 };

// With a name, the extremes of a variable. Without, a set of kinds that failed together.
struct record { int line, tag; const char *name; wide low, high; };

static struct record pending[MAX_PENDING], records[MAX_LINES][MAX_RECORDS];
static int pending_count, pending_base, record_counts[MAX_LINES];
static int failed_line, failed_kinds, fuel, is_portable;
static jmp_buf end_of_run;
static _Alignas(16) char heap[1 << 14], scratch[1 << 20];
static unsigned long heap_used;
long run_count;

static void commit(struct record new) {
    struct record *old = records[new.line], *end = old + record_counts[new.line];
    while (old < end && (old->name != new.name || old->tag != new.tag))
        old++;
    if (old < end) {
        old->low = new.low < old->low ? new.low : old->low;
        old->high = new.high > old->high ? new.high : old->high;
    } else if (record_counts[new.line] < MAX_RECORDS) {
        records[new.line][record_counts[new.line]++] = new;
    }
}

static void note(int line, int tag, const char *name, wide value) {
    if (pending_count < MAX_PENDING)
        pending[pending_count++] = (struct record){line, tag, name, value, value};
}

static void fail(int line, enum kind kind) {
    if (!failed_kinds)
        failed_line = line;
    if (line == failed_line)
        failed_kinds |= 1 << kind;
}

// Ends a statement. Returns whether it passed.
static int settle(void) {
    int kinds = failed_kinds;
    for (int i = pending_base; i < pending_count && !kinds; i++)
        commit(pending[i]);
    if (kinds && !(kinds & 1 << UNDEFINED))
        commit((struct record){failed_line, kinds, 0, 0, 0});
    pending_count = pending_base;
    failed_kinds = 0;
    return !kinds;
}

void abandon(void) { longjmp(end_of_run, 1); }
void end_probe(void) { settle(); }

static void interleave(void) {
    if (!failed_kinds)
        preemption_point();
}

void step(void) {
    if (!settle() || --fuel < 0)
        abandon();
    interleave();
}

void call_from_outside(void (*function)(void)) {
    int base = pending_base;
    pending_base = pending_count;
    function();
    if (!settle())
        abandon();
    pending_base = base;
}

static wide value_of(int type, long bits) { return type > 0 ? (wide)(unsigned long)bits : bits; }

static int fits(int type, wide value) {
    wide count = (wide)1 << (type > 0 ? type : -type - 1);
    return (type > 0 ? 0 : -count) <= value && value < count;
}

void check_assertion(int line, int holds) {
    if (!holds)
        fail(line, ASSERTION);
}

long arithmetic(int line, int type, int operator, long left, long right) {
    wide a = value_of(type, left), b = value_of(type, right), result;
    int divides = operator == '/' || operator == '%', is_huge = 0;
    if (divides && b == 0)
        return fail(line, DIVISION), 0;
    if (operator == '*')
        is_huge = __builtin_mul_overflow(a, b, &result);
    else
        result = divides ? a / b : operator == '+' ? a + b : a - b;
    if (is_huge || !fits(type, result))
        type < 0 ? fail(line, OVERFLOW) : note(line, 1 << WRAP, 0, 0);
    return operator == '%' ? a % b : result;
}

long shift(int line, int type, int direction, long left, long amount) {
    wide a = value_of(type, left);
    if (amount < 0 || amount >= (type > 0 ? type : -type))
        return fail(line, SHIFT), 0;
    if (direction == '>')
        return a >> amount;
    if (a < 0)
        return fail(line, UNDEFINED), 0;
    if (type < 0 && !fits(type, a << amount))
        fail(line, OVERFLOW);
    return a << amount;
}

long narrow(int line, enum kind kind, int to, int from, long value) {
    if (!fits(to, value_of(from, value)))
        note(line, 1 << kind, 0, 0);
    return value;
}

long seen(int line, const char *name, enum access access, int is_signed, long value) {
    note(line, access, name, value_of(is_signed ? -1 : 1, value));
    interleave();
    return value;
}

long check_index(int line, long index, long length) {
    interleave();
    return 0 <= index && index < length ? index : (fail(line, INDEX), 0);
}

pointer span(const void *base, long size) { return (pointer){(char *)base, 0, size}; }

pointer advance(pointer p, long count, long size) {
    p.at += (count < -FAR ? -FAR : count > FAR ? FAR : count) * size;
    // Psi checks accesses alone, but a sanitizer may object to the pointer itself.
    is_portable &= 0 <= p.at && p.at <= p.size;
    return p;
}

static char *bytes(int line, pointer p, unsigned long count) {
    if (!p.base)
        fail(line, UNDEFINED);
    else if (0 <= p.at && p.at <= p.size && count <= (unsigned long)(p.size - p.at))
        return p.base + p.at;
    else
        fail(line, count ? INDEX : UNDEFINED);
    return 0;
}

void *dereference(int line, pointer p, long index, long size) {
    interleave();
    char *found = bytes(line, advance(p, index, size), size);
    return found ? found : memset(scratch, 0, size);
}

pointer allocate(unsigned long size) {
    if (size > sizeof heap - heap_used)
        abandon();
    char *block = memset(heap + heap_used, 0, size);
    heap_used = aligned(heap_used + size, 16);
    return span(block, size);
}

void fill(int line, pointer target, int byte, unsigned long count) {
    char *to = bytes(line, target, count);
    if (to)
        memset(to, byte, count);
}

void copy(int line, pointer target, pointer source, unsigned long count, int may_overlap) {
    char *to = bytes(line, target, count), *from = bytes(line, source, count);
    if (to && from && !may_overlap && to < from + count && from < to + count)
        fail(line, UNDEFINED);
    else if (to && from)
        memmove(to, from, count);
}

long aligned(long offset, long alignment) { return (offset + alignment - 1) / alignment * alignment; }
long larger(long a, long b) { return a > b ? a : b; }

static void print_value(wide value) {
    value < 0 ? printf(" %ld", (long)value) : printf(" %lu", (unsigned long)value);
}

static void report(void) {
    for (int line = 0; line < MAX_LINES; record_counts[line++] = 0)
        for (struct record *r = records[line]; r < records[line] + record_counts[line]; r++) {
            printf("%s %d %d", r->name ? "seen" : "failed", line, r->tag);
            if (r->name) {
                printf(" %s", r->name);
                print_value(r->low);
                print_value(r->high);
            }
            puts("");
        }
    puts("end");
}

static void run_once(const struct program *program, unsigned long seed) {
    pending_count = pending_base = failed_kinds = heap_used = 0;
    fuel = FUEL;
    run_count++;
    is_portable = seed % 2 == 0;
    if (setjmp(end_of_run))
        return;
    unsigned long trace = run(program, seed);
    if (is_portable)
        printf("clean %lu %lu %d\n", seed, trace, FUEL - fuel);
}

int main(void) {
    int index, runs, *s = setting;
    unsigned long seed;
    while (scanf("%d %lu %d %d %d %d %d", &index, &seed, &runs, s, s + 1, s + 2, s + 3) == 7) {
        while (runs--)
            run_once(programs[index], seed++);
        report();
    }
    return 0;
}
