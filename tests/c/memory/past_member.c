// A pointer one past a member is not one to its start, so it does not lead to the record.
struct pair {
    unsigned char low, high;
};

static struct pair stepped, recast;
static int table[4];

int back(void) {
    unsigned char *end = &stepped.high + 1;
    end[-1] = 9;
    return table[stepped.high]; // index: unproven
}

void around(void) {
    ((struct pair *)(&recast.low + 1))->low = 9; // index: unproven
}
