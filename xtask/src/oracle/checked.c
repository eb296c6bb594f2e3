// Runs the checked form. For each job,
// the output lists the failures, the extremes of each variable and the runs that ended well.
//
// C leaves open in which order a statement's operations happen, and psi assumes that those before a
// check have passed. So a statement that fails is finished with harmless values, and is reported with
// every kind of check that failed in it. What else it saw is dropped.
#include <setjmp.h>
#include <stdio.h>

#include "checked.h"

#ifdef __SIZEOF_INT128__
typedef __int128 wide;
#else
typedef long long wide;
#endif

#ifdef __AVR__
enum { FUEL = 400, MAX_RECORDS = 64, MAX_PENDING = 12, HEAP = 400, SCRATCH = 1200 };
#else
enum { FUEL = 2500, MAX_RECORDS = 4096, MAX_PENDING = 4096, HEAP = 1 << 14, SCRATCH = 1 << 20 };
#endif
// A run that psi has found may be long.
#define SCRIPT_FUEL 3000000L
// No object is as long, and no offset that is computed from it overflows.
#define FAR (sizeof(long) > 4 ? 1L << 30 : 1L << 14)

void start_board(void), stop_board(void);
int is_stack_low(void);

// With a name, the extremes of a variable. Without, a set of kinds that failed together.
struct record { int line, tag; const char *name; wide low, high; };

// What each thread's present statement has seen. A handler's records follow those of its victim.
static struct { struct record records[MAX_PENDING]; int count, base; } statements[THREADS];
#define PENDING statements[current_thread]

// A hash table.
static struct record records[MAX_RECORDS];
static int failed_line, failed_kinds, is_portable;
static long fuel;
static jmp_buf end_of_run;
static _Alignas(16) char heap[HEAP], scratch[SCRATCH];
static unsigned long heap_used;
long run_count;

static void commit(struct record new) {
    for (unsigned tries = 0; tries < MAX_RECORDS; tries++) {
        struct record *old = &records[(new.line * 13u + tries) % MAX_RECORDS];
        if (!old->line)
            *old = new;
        if (old->line == new.line && old->name == new.name && old->tag == new.tag) {
            old->low = new.low < old->low ? new.low : old->low;
            old->high = new.high > old->high ? new.high : old->high;
            return;
        }
    }
}

static void note(int line, int tag, const char *name, wide value) {
    if (PENDING.count < MAX_PENDING)
        PENDING.records[PENDING.count++] = (struct record){line, tag, name, value, value};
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
    for (int i = PENDING.base; i < PENDING.count; i++) {
        struct record seen = PENDING.records[i];
        if (!kinds)
            commit(seen);
        else if (!seen.name && seen.line == failed_line)
            kinds |= seen.tag;
    }
    if (kinds && !(kinds & 1 << UNDEFINED))
        commit((struct record){failed_line, kinds, 0, 0, 0});
    PENDING.count = PENDING.base;
    failed_kinds = 0;
    return !kinds;
}

void abandon(void) { longjmp(end_of_run, 1); }
int end_probe(void) { return settle(); }

static void interleave(void) {
    if (!failed_kinds)
        preemption_point();
}

void step(void) {
    if (!settle() || --fuel < 0 || is_stack_low())
        abandon();
    interleave();
}

void call_from_outside(void (*function)(void)) {
    int base = PENDING.base;
    PENDING.base = PENDING.count;
    function();
    if (!settle())
        abandon();
    PENDING.base = base;
}

static wide value_of(int type, long bits) { return type > 0 ? (wide)(unsigned long)bits : bits; }

static int fits(int type, wide value) {
    wide count = (wide)1 << (type > 0 ? type : -type - 1);
    return (type > 0 ? 0 : -count) <= value && value < count;
}

// Psi's claim on a stall is that no run leaves the loop, so it is such a run that is recorded.
void leave_loop(int line) {
    if (!failed_kinds)
        commit((struct record){line, 1 << STALL, 0, 0, 0});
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
        return fail(line, OVERFLOW), 0;
    if (type < 0 && !fits(type, a << amount))
        fail(line, OVERFLOW);
    return a << amount;
}

long narrow(int line, enum kind kind, int to, int from, long value) {
    int is_narrower = (to > 0 ? to : -to) < (from > 0 ? from : -from);
    if (!fits(to, value_of(from, value)) && (is_narrower || kind == CONVERSION))
        note(line, 1 << (is_narrower ? kind : SIGN), 0, 0);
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
        fail(line, count ? NULL_POINTER : UNDEFINED);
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

void *require(int line, enum kind kind, int holds, const volatile void *p) {
    return holds ? (void *)p : (fail(line, kind), memset(scratch, 0, 256));
}

int is_terminated(const char *text, long size) {
    while (size > 0 && *text)
        text++, size--;
    return size > 0;
}

double check_float(int line, int type, double value) {
    double end = (double)((wide)1 << (type > 0 ? type : -type - 1)), least = type > 0 ? 0 : -end;
    return (value >= least || value > least - 1) && value < end ? value : (fail(line, FLOAT), 0);
}

static void print_value(wide value) {
    value < 0 ? printf(" %ld", (long)value) : printf(" %lu", (unsigned long)value);
}

static void report(void) {
    for (struct record *r = records; r < records + MAX_RECORDS; r++) {
        if (!r->line)
            continue;
        printf("%s %d %d", r->name ? "seen" : "failed", r->line, r->tag);
        if (r->name) {
            printf(" %s", r->name);
            print_value(r->low);
            print_value(r->high);
        }
        puts("");
        r->line = 0;
    }
    puts("end");
}

static void run_once(const struct job *job, unsigned seed) {
    for (int i = 0; i < THREADS; i++)
        statements[i].count = statements[i].base = 0;
    failed_kinds = heap_used = 0;
    fuel = job->script ? SCRIPT_FUEL : FUEL;
    run_count++;
    is_portable = seed % 2 == 0 && THREADS > 1;
    if (setjmp(end_of_run)) {
        if (job->script && fuel < 0)
            puts("long");
        return;
    }
    unsigned long trace = run(job, seed);
    if (is_portable && !job->script)
        printf("clean %u %lu %ld\n", seed, trace, FUEL - fuel);
}

int main(void) {
    start_board();
    for (const struct job *job = jobs; job->program; job++) {
        for (unsigned i = 0; i < job->runs; i++)
            run_once(job, job->seed + i);
        report();
    }
    stop_board();
    return 0;
}
