// A write to one member of a record over a buffer leaves the others as they were tested.
// says: two records of one type that are laid over a buffer do not overlap in part
struct header {
    unsigned char kind, length;
};

void receive(void *);

static unsigned char buffer[8];
static int table[4];

int main(void) {
    struct header *header = (struct header *)buffer;
    receive(buffer);
    if (header->length >= 4)
        return 1;
    header->kind = 9;
    table[header->length] = 1; // index: safe
    buffer[1] = 9;
    return table[header->length]; // index: unproven
}
