/* Corners of macro expansion on which GCC and Clang agree. */
#define STR(...) #__VA_ARGS__
#define XSTR(...) STR(__VA_ARGS__)
#define CAT(a, b) a##b
#define XCAT(a, b) CAT(a, b)
#define ID(x) x
#define NOTHING

#define ping pong + 1
#define pong ping + 2
#define self(x) self(x + self)
ping pong self(self(1)) ID(ID)(3) ID(ping)
#define twice(a) a * again
#define again(a) twice(a)
twice(2)(9)
#define open ID(
open 5) ID NOTHING (6) ID
(7)
#define LATER(m) m NOTHING
LATER(ID)(8) ID(LATER(ID)(9))

CAT(,) CAT(a,) CAT(,b) CAT(1,e) XCAT(CAT(1,e),+) CAT(<,<=) CAT(L,"wide") CAT(a b, c d) CAT(pi,ng)
#define THREE(a, b, c) [a##b##c]
THREE(,,) THREE(x,,) THREE(,y,) THREE(,,z) THREE(x,,z) THREE(1,2,3)
#define HASHES # ## #
XSTR(a HASHES b)

STR() STR( a  +   b ) STR("q\n" '\'' '"') STR(a/**/b) STR(a,b , c) STR(one
two) XSTR(a NOTHING+b) XSTR(-ID( x )-) XSTR(ping) STR(<: %>) XSTR(THREE( a, , c ))
#define WIDE(x) L## #x
WIDE(w)

#define LOG(format, ...) log(format, ##__VA_ARGS__)
#define NAMED(format, rest...) log(format , ## rest)
#define ONLY(...) f(0, ##__VA_ARGS__)
LOG(a) LOG(a,) LOG(a, b, ping) NAMED(a) NAMED(a, b) ONLY() ONLY(1) LOG(a, LOG(b))
#define OPT(a, ...) f(a __VA_OPT__(, (__VA_ARGS__)))
#define OPT_PASTE(a, ...) a##__VA_OPT__(x y)##z
#define OPT_STR(...) #__VA_OPT__(p __VA_ARGS__)
OPT(1) OPT(1,) OPT(1, NOTHING) OPT(1, 2, 3) OPT_PASTE(w) OPT_PASTE(w, 1) OPT_STR() OPT_STR(ping)

ID(
#ifdef ID
inside
#else
outside
#endif
)
#define HAS_ID defined(ID)
#if HAS_ID && defined STR && !defined(missing) && missing == 0
defined_works
#endif
#if -1 < 0u || (0 && 1 / 0) || (1 ? -1 : 0u) < 0 || -7 / 2 != -3 || -7 % 2 != -1 || -1 >> 70 != -1
wrong
#elif '\n' == 10 && 'ab' == 24930 && 0xffffffffffffffff > 0 && 010 + 0b11 == 11 && ~0u >> 63 == 1
right
#else
wrong
#endif
#if '\377' < 0
signed_char
#endif
#if 0
it's skipped #bad
#unknown
#endif

#pragma push_macro("ID")
#undef ID
ID(1)
#pragma pop_macro("ID")
ID(2)
#define PRAGMA(x) _Pragma(#x)
before PRAGMA(pack(push, 1)) after _Pragma("pack(pop)")
%:define DI(a, b) a %:%: b <: :> <% %>
DI(x, y)
sp\
lit "str\
ing" // comment \
continued
1..2e+3_x .5 a$b
__COUNTER__ XCAT(n, __COUNTER__) __LINE__ __INCLUDE_LEVEL__ __FILE__
#define LINE(x) __LINE__
LINE(
1
)
#line 500 "other.c"
__LINE__ __FILE__
#
#define HEADER <stddef.h>
#include HEADER
#include XSTR(stdint.h)
#if __has_include(<stddef.h>) && !__has_include("absent.h") && __has_attribute(__packed__)
has
#endif
#ifdef __has_builtin
#if __has_builtin(__builtin_expect)
builtin
#endif
#endif
