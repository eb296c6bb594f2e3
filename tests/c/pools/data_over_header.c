// A write that steps back from the data into the header is not proved.
#include <stdint.h>
#include <stdlib.h>

struct packet { struct packet *next; int length; };

int main(void) {
    struct packet *packet = malloc(sizeof *packet + 32);
    if (!packet)
        return 0;
    packet->next = packet;
    uint8_t *data = (uint8_t *)(packet + 1);
    data[-(int)sizeof *packet] = 1; // index: unproven
    return packet->next->length;
}
