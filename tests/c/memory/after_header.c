// What follows a header is its flexible member, and not the header again.
#include <stdlib.h>
#include <string.h>

struct message {
    int length;
    int words[];
};

static int table[4];

static int header_stays(void) {
    struct message *m = malloc(16);
    if (!m)
        return 0;
    m->length = 9;
    *(int *)(m + 1) = 0;
    return table[m->length]; // index: unproven
}

static int body_changes(void) {
    struct message *m = calloc(1, 16);
    if (!m)
        return 0;
    *(int *)(m + 1) = 9;
    return table[m->words[0]]; // index: unproven
}

static int copied_over(void) {
    struct message *m = calloc(1, 8), headers[2] = {{0}, {9}};
    if (!m)
        return 0;
    memcpy(m, headers, sizeof headers);
    return table[m->words[0]]; // index: unproven
}

int main(void) {
    header_stays();
    body_changes();
    return copied_over();
}
