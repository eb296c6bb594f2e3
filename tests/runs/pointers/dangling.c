// A bad pointer is a warning, though no check is on for it.
// says: warning[run]
#include <stdlib.h>

int main(void) {
    int *p = calloc(1, sizeof *p);
    if (!p)
        return 0;
    free(p);
    return *p; // warns
}
