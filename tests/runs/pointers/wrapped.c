// The sum wraps around the addresses, so the test lets the length pass.
// no reproducer built
#include <string.h>
unsigned char next(void);
static char frame[64];

int main(void) {
    char *p = frame + 2;
    size_t length = (size_t)next() - 2;
    if (p + length <= frame + sizeof frame)
        memset(p, 0, length); // fails: index
}
