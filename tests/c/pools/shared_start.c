// A write through one record type changes only the bytes that it covers of another.
union message {
    struct { unsigned char kind; int *target; } set;
    struct { unsigned char kind; } any;
};

static union message message;
static int value, table[4];

int main(void) {
    message.set.target = &value;
    message.any.kind = 3;
    *message.set.target = 1;          // index: safe
    table[message.set.kind] = 0;      // index: safe
    return table[message.set.kind + 1]; // index: unproven
}
