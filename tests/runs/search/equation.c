// No random input solves it.
#include <assert.h>
int input(void);

int main(void) {
    int x = input();
    if (x < 0 || x > 1000000)
        return 0;
    assert(3 * x + 17 != 2345678); // fails: assertion
}
