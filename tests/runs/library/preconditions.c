// What a library asserts of its arguments is a contract. Its own state is its own fault.
#include <assert.h>
static int count;

void set_rate(int rate) { assert(rate % 3 == 0); } // no run: assertion

void add(int amount) {
    if (amount == 5 && count < 100)
        count++;
    assert(count < 3); // fails: assertion
}
