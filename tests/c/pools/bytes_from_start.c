// A block whose bytes are written from its start has no header apart from them.
#include <stdlib.h>

struct packet { struct packet *next; int kind; };

static int table[4];

int main(void) {
    struct packet *packet = malloc(sizeof *packet + 16);
    if (!packet)
        return 0;
    packet->kind = 1;
    unsigned char *bytes = (unsigned char *)packet;
    for (unsigned i = 0; i < sizeof *packet; i++)
        bytes[i] = 9;           // index: safe
    return table[packet->kind]; // index: unproven
}
