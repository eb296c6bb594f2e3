// A write to the data behind a header leaves the header's pointers alone.
#include <stdint.h>
#include <stdlib.h>

int __VERIFIER_nondet_int(void);

struct packet { struct packet *next; uint8_t *data; };

static struct packet *first;

int main(void) {
    while (__VERIFIER_nondet_int()) {
        struct packet *packet = malloc(sizeof *packet + 32);
        if (!packet)
            break;
        packet->data = (uint8_t *)(packet + 1);
        packet->next = first;
        first = packet;
        packet->data[__VERIFIER_nondet_int() & 31] = 1;    // index: safe
        for (struct packet *it = first; it; it = it->next) // index: safe
            continue;
    }
    return 0;
}
