// The operations of the checked form. A type is passed as its width, negated if it is signed.
#include "world.h"

// In the order of `KINDS` in mod.rs. Psi checks nothing that is UNDEFINED, such as overlapping copies.
enum kind { ASSERTION, INDEX, DIVISION, OVERFLOW, SHIFT, CONVERSION, CAST, WRAP, NULL_POINTER, STRING, SIGN, FLOAT, STALL, UNDEFINED };
enum access { READ, WRITTEN };

// A pointer knows the array, member, variable or block that it was derived from.
typedef struct { char *base; long at, size; } pointer;

extern long run_count;

void step(void);
int end_probe(void);
void leave_loop(int line);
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
void *require(int line, enum kind kind, int holds, const volatile void *p);
int is_terminated(const char *text, long size);
double check_float(int line, int type, double value);

#define STEP step()
// Random runs make every probe. A script says which ones its run takes, as in the plain form.
#define PROBE(e) (step(), takes_probe() ? ((void)(e), (void)end_probe()) : (void)0)
#define ASSERT(e) check_assertion(__LINE__, !!(e))

// The target's compiler gives each operation its type.
#define TAG(T) ((T)-1 < 0 ? -8 * (int)sizeof(T) : 8 * (int)sizeof(T))
#define ARITHMETIC(operator, a, b) ({ __auto_type a_ = +(a); __auto_type b_ = +(b); typedef __typeof__(a_ + b_) T_; \
    (T_)arithmetic(__LINE__, TAG(T_), operator, (T_)a_, (T_)b_); })
#define SHIFT(direction, a, b) ({ __auto_type a_ = +(a); (__typeof__(a_))shift(__LINE__, TAG(__typeof__(a_)), direction, a_, b); })
#define NARROW(kind, T, e) ({ __auto_type e_ = (e); (T)narrow(__LINE__, kind, TAG(T), TAG(__typeof__(e_)), e_); })
#ifdef __AVR__
// Its memory has no room for the ranges of variables.
#define SEEN(T, name, access, e) ({ T e_ = (e); preemption_point(); e_; })
#else
#define SEEN(T, name, access, e) ((T)seen(__LINE__, name, access, (T)-1 < 0, e))
#endif
#define INDEX(i, length) check_index(__LINE__, i, length)
#define AT(T, p, i) (*(T *)dereference(__LINE__, p, i, sizeof(T)))
#define ADVANCE(T, p, count) advance(p, count, sizeof(T))
#define DISTANCE(T, p, q) ((__PTRDIFF_TYPE__)(((p).at - (q).at) / (long)sizeof(T)))
#define ARRAY(a, length) span(a, (length) * sizeof(a)[0])
#define OBJECT(x) span(&(x), sizeof(x))
#define STATIC(T, x, value) static T x; static long x##_run; if (x##_run != run_count) x##_run = run_count, x = value
#define CLEAR(x) memset(&(x), 0, sizeof(x))
#define FILL(target, byte, count) fill(__LINE__, target, byte, (size_t)(count))
#define COPY(target, source, count) copy(__LINE__, target, source, (size_t)(count), 0)
#define MOVE(target, source, count) copy(__LINE__, target, source, (size_t)(count), 1)

// The marks of the idioms, whose pointers are plain ones. `generate/idioms.rs` has their plain form.
#define HOLDS(e) PROBE(ASSERT(e))
#define TRY(call, checks) (step(), takes_probe() && ((void)(checks), end_probe()) && is_scripted() ? (void)(call) : (void)0)
#define ENDED(lines) leave_loop(__LINE__ - (lines))
#define ROOM(length, greatest) (greatest)
#define NONNULL(p) ((__typeof__(&*(p)))require(__LINE__, NULL_POINTER, (p) != 0, p))
#define FITS(p, needed, size) ((__typeof__(&*(p)))require(__LINE__, INDEX, (long)(needed) <= (long)(size), p))
#define TERMINATED(p, size) ((char *)require(__LINE__, STRING, is_terminated(p, size), p))
#define WHOLE(T, e) ((T)check_float(__LINE__, TAG(T), e))
#define RESTORE(x) { static char image[sizeof x], is_saved; \
    is_saved ? memcpy((void *)&x, image, sizeof x) : memcpy(image, (void *)&x, sizeof x), is_saved = 1; }
