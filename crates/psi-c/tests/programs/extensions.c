// GNU C.
#include <assert.h>
#include <stdatomic.h>
#include <stdint.h>

#define MAX(a, b) ({ __auto_type x = (a); __typeof__(b) y = (b); x > y ? x : y; })
#define FIRST_ODD(n) ({ __label__ found; int i = (n); for (;; i++) if (i & 1) goto found; found: i; })

typedef int byte __attribute__((mode(QI)));
typedef union { int *number; char *text; } either __attribute__((transparent_union));

enum { LOG = 31 - __builtin_clz(1000), ONES = __builtin_popcountll(-1), LETTERS = __builtin_strlen("abc") };
_Static_assert(LOG == 9 && ONES == 64 && LETTERS == 3 && __builtin_ffs(8) == 4, "");
_Static_assert(__builtin_bswap16(0x1234) == 0x3412 && __builtin_ctzl(8) == 3, "");

static int trace;

static void note(int *digit) { trace = trace * 10 + *digit; }
static int first(either pointer) { return *pointer.number; }
static int real(void) { return 3; }
int other_name(void) __attribute__((alias("real")));

static int leave(int how) {
    __attribute__((cleanup(note))) int outer = 1;
    for (int i = 0; i < 2; i++) {
        int inner __attribute__((cleanup(note))) = 2;
        if (how == 0) return trace;
        if (how == 1) goto out;
        if (how == 2) break;
    }
out:
    return 0;
}

static int trace_of(int how) { return trace = 0, leave(how) + trace; }

int main(void) {
    int n = 3, larger = MAX(n++, 2), odd = FIRST_ODD(4) + FIRST_ODD(7), elvis = n-- ?: 9;
    assert(larger == 3 && odd == 12 && elvis == 4 && n == 3 && (0 ?: 5) == 5);
    assert(trace_of(0) == 21 && trace_of(1) == 21 && trace_of(2) == 21 && trace_of(3) == 221);
    assert(other_name() == 3 && first(&n) == 3 && sizeof(byte) == 1);
    assert(__builtin_expect(n == 3, 1) && __builtin_constant_p(1 + 2) && sizeof __func__ == 5);
    assert(__builtin_choose_expr(__builtin_types_compatible_p(const int, signed), 1, "no") == 1);
    switch (n) {
    case 3:
        n++;
        __attribute__((fallthrough));
    default:
        n++;
    }

    int8_t small;
    _Bool over = __builtin_add_overflow(n, 125, &small), under = __builtin_smul_overflow(n, 2, &odd);
    assert(over && small == -126 && !under && odd == 10);

    atomic_flag flag = ATOMIC_FLAG_INIT;
    _Bool was_set = atomic_flag_test_and_set(&flag), is_set = atomic_flag_test_and_set(&flag);
    assert(!was_set && is_set);

    atomic_uint shared = 1;
    unsigned before = atomic_fetch_sub(&shared, 2), replaced = atomic_exchange(&shared, 7);
    atomic_store(&shared, atomic_load(&shared) + 1);
    int old = __sync_val_compare_and_swap(&n, 5, 6), new = __atomic_or_fetch(&n, 1, __ATOMIC_RELAXED);
    assert(before == 1 && replaced == UINT32_MAX && shared == 8 && old == 5 && new == 7);
    return 0;
}
