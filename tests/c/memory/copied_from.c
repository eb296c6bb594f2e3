// Each side of a copy has its own check.
// options: --param COUNT=1..20
// says: the access leaves `source`
#include <string.h>

#define COUNT 4

static char target[8], source[4];

int main(void) {
    memcpy(target,          // index: safe when COUNT <= 8
           source, COUNT);  // index: safe when COUNT <= 4
}
