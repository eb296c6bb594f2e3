// Two records of one type, laid over a buffer, may overlap in part.
struct __attribute__((packed, may_alias)) pair {
    unsigned char first, second;
};

void send(void *);

static unsigned char buffer[8];
static int table[4];

int main(void) {
    send(buffer);
    struct pair *early = (struct pair *)(buffer + 1), *late = (struct pair *)(buffer + 2);
    early->second = 0;
    table[early->second] = 1; // index: safe
    late->first = 9;
    return table[early->second]; // index: unproven
}
