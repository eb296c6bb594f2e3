// Some packets lead to constant data. A pointer that is kept in a packet still leads to a packet.
#include <stdlib.h>

extern int any(void);
extern unsigned entropy(void);

struct packet { unsigned char *payload; };
struct chain { struct packet *next; unsigned seed; };
struct header { unsigned seed; };
static const unsigned char page[16];
static unsigned char slots[4];
static struct { unsigned char slot; } own;

int main(void) {
    struct packet *packet = malloc(sizeof *packet + 32);
    if (!packet)
        return 1;
    packet->payload = any() ? (unsigned char *)(packet + 1) : (unsigned char *)page;
    ((struct header *)packet->payload)->seed = entropy(); // index: unproven
    ((struct chain *)packet->payload)->next = packet;
    struct packet *next = ((struct chain *)packet->payload)->next; // index: unproven
    next->payload = &own.slot; // index: unproven
    own.slot = 3;
    any();
    return slots[own.slot]; // index: safe
}
