// A library function keeps its model when it is called through a pointer.
// options: --param SIZE=1..100
#include <stdlib.h>
#include <string.h>
#define SIZE 4

static const struct {
    void *(*allocate)(size_t);
    void *(*fill)(void *, int, size_t);
} hooks = {
    malloc,
    memset, // index: safe when SIZE >= 8
};

int main(void) {
    char *block = hooks.allocate(SIZE);
    if (block) {
        block[3] = 0; // index: safe when SIZE >= 4
        return 0;
    }
    char local[SIZE];
    hooks.fill(local, 0, 8);
}
