// The linker's --wrap puts a function of the program in place of the library's.
// says: --wrap sends the calls of malloc to __wrap_malloc
#include <stdlib.h>

void *__real_malloc(size_t);
static unsigned char sizes[4], count;

void *__wrap_malloc(size_t size) {
    sizes[count + size] = 1; // index: unproven
    return __real_malloc(size + 1);
}

int main(void) {
    char *block = malloc(4);
    if (block) {
        block[4] = 1; // index: safe
        block[5] = 1; // index: unproven
    }
}
