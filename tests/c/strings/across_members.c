// A string that starts in one member may end in the next.
#include <assert.h>
#include <string.h>

static struct {
    char prefix[2];
    char name[6];
} label = {{'a', 'b'}, "cdefg"};

int main(void) {
    size_t before = strlen((char *)&label);
    label.name[0] = 0;
    assert(strlen((char *)&label) == before); // assertion: unproven
}
