// An offset rises by as much as the remainder falls, and a pointer as fast as its count.
// options: --param SIZE=1..300
#include <stdint.h>
#include <string.h>

extern uint8_t __VERIFIER_nondet_uchar(void);

#define SIZE 255

static uint8_t frame[SIZE];

int main(void) {
    size_t offset = 0, left = __VERIFIER_nondet_uchar();
    while (left) {
        size_t chunk = left > 8 ? 8 : left;
        memset(frame + offset, 0, chunk); // index: safe when SIZE >= 255
        offset += chunk;
        left -= chunk;
    }
    uint8_t *p = frame;
    for (size_t count = 100; count--;)
        *p++ = 0; // index: safe when SIZE >= 100
    return 0;
}
