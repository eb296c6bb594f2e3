// A scan stops at the zero that was just written, also where it writes more zeros.
// options: --param SIZE=2..100
// safe when: false
#include <stddef.h>

#define SIZE 16

static char line[SIZE];
static size_t length;

static void split(char *next) {
    while (*next) {
        while (*next && *next != ' ')
            next++;
        if (*next)
            *next++ = 0;
    }
}

void feed(char c) {
    if (c == '\n') {
        line[length] = 0;
        split(line);
        length = 0;
    } else if (length < SIZE - 1) {
        line[length++] = c;
    }
}

void start_past_the_end(void) {
    line[length] = 0;
    for (char *next = line + 1; *next; next++) // index: unproven
        ;
}
