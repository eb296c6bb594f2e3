// Counters that add up, also when they wrap.
// options: --checks assertion
#include <assert.h>

unsigned event(void);

int main(void) {
    unsigned total = event(), a = total, b = 0, c = 0, d = 0, e = 0;
    while (event()) {
        switch (event()) {
        case 0: a++; break;
        case 1: b++; break;
        case 2: c += 2, d--; break;
        default: e++;
        }
        total++;
    }
    assert(a + b + c + d + e == total); // assertion: safe
    assert(c % 2 == 0);                 // assertion: safe
    assert(b <= total);                 // assertion: unproven
}
