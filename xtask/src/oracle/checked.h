// The operations of the checked form. A type is passed as its width, negated if it is signed.
#include "world.h"

// In the order of `KINDS` in mod.rs. Psi checks nothing that is UNDEFINED, such as a null pointer.
enum kind { ASSERTION, INDEX, DIVISION, OVERFLOW, SHIFT, CONVERSION, CAST, WRAP, UNDEFINED };
enum access { READ, WRITTEN };

// A pointer knows the array, member, variable or block that it was derived from.
typedef struct { char *base; long at, size; } pointer;

extern long run_count;

void step(void);
void end_probe(void);
void check_assertion(int line, int holds);
long arithmetic(int line, int type, int operator, long a, long b);
long shift(int line, int type, int direction, long a, long amount);
long narrow(int line, enum kind kind, int to, int from, long value);
long seen(int line, const char *name, enum access access, int is_signed, long value);
long check_index(int line, long index, long length);
void *dereference(int line, pointer p, long index, long size);
pointer advance(pointer p, long count, long size);
pointer span(const void *base, long size);
pointer allocate(unsigned long size);
void fill(int line, pointer target, int byte, unsigned long count);
void copy(int line, pointer target, pointer source, unsigned long count, int may_overlap);
long aligned(long offset, long alignment);
long larger(long a, long b);

#define STEP step()
#define PROBE(e) (step(), (void)(e), end_probe())
#define ASSERT(e) check_assertion(__LINE__, e)
#define ARITHMETIC(T, type, operator, a, b) ((T)arithmetic(__LINE__, type, operator, (T)(a), (T)(b)))
#define SHIFT(T, type, direction, a, b) ((T)shift(__LINE__, type, direction, a, b))
#define NARROW(kind, T, to, from, e) ((T)narrow(__LINE__, kind, to, from, e))
#define SEEN(T, name, access, e) ((T)seen(__LINE__, name, access, (T)-1 < 0, e))
#define INDEX(i, length) check_index(__LINE__, i, length)
#define AT(T, p, i) (*(T *)dereference(__LINE__, p, i, sizeof(T)))
#define ADVANCE(T, p, count) advance(p, count, sizeof(T))
#define DISTANCE(T, p, q) (((p).at - (q).at) / (long)sizeof(T))
#define ARRAY(a, length) span(a, (length) * sizeof(a)[0])
#define OBJECT(x) span(&(x), sizeof(x))
#define STATIC(T, x, value) static T x; static long x##_run; if (x##_run != run_count) x##_run = run_count, x = value
#define CLEAR(x) memset(&(x), 0, sizeof(x))
#define FILL(target, byte, count) fill(__LINE__, target, byte, count)
#define COPY(target, source, count) copy(__LINE__, target, source, count, 0)
#define MOVE(target, source, count) copy(__LINE__, target, source, count, 1)
