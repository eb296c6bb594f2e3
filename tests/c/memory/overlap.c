// A write through another member or type forgets what it overlaps, and nothing else.
#include <string.h>

static char table[4];
static union { int word; char bytes[4]; } either;
static struct { int first, second; } pair;

int main(void) {
    either.word = 1;
    table[either.word] = 0; // index: safe
    either.bytes[1] = 1;
    table[either.word] = 0; // index: unproven
    pair.first = pair.second = 1;
    ((char *)&pair.first)[1] = 1;
    table[pair.second] = 0; // index: safe
    table[pair.first] = 0;  // index: unproven
    memset(&pair, 0, sizeof pair);
    table[pair.first] = 0;            // index: safe
    memset(&pair.first, 0, sizeof pair); // index: unproven
    return 0;
}
