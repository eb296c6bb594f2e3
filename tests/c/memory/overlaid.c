// A member without a size lies over whatever follows it.
#include <assert.h>
#include <stddef.h>
#include <stdlib.h>

struct header {
    int length;
    unsigned char data[];
};
struct node {
    int id, link, tail;
};

static int table[4];

void packet(void) {
    static struct {
        struct header header;
        unsigned char payload[16];
    } packet;
    ((struct header *)&packet)->data[0] = 9;
    table[packet.payload[0]] = 1; // index: unproven
}

void marker(void) {
    static struct {
        unsigned char start[0];
        unsigned first;
    } block;
    *(unsigned char *)&block = 9;
    table[block.first] = 1; // index: unproven
}

void padding(void) {
    static struct {
        char small;
        int large;
    } padded;
    unsigned char *bytes = (unsigned char *)&padded;
    padded.small = padded.large = 0;
    int before = bytes[1];
    bytes[1] = 9;
    padded.small = padded.large = 0;
    assert(bytes[1] == before); // assertion: unproven
}

void trimmed(void) {
    struct node *node = malloc(offsetof(struct node, tail));
    if (node)
        ((struct node *)((char *)&node->link - offsetof(struct node, link)))->tail = 1; // index: unproven
}
