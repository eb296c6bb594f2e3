// The search picks the setting, as near to the present one as fails.
// options: --param SIZE=1..100000
// says: at SIZE=65
// no reproducer built
#include <string.h>
#define SIZE 16
static char buffer[64];

int main(void) { memset(buffer, 0, SIZE); } // fails: index
