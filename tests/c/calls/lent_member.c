// A member whose own address is passed out can be written without its name, also in an opaque record.
// options: --opaque cursor
struct cursor {
    int kept;
    int lent;
};

void fill(int *number);

static int table[4];

int peek(struct cursor *c) {
    c->kept = 3;
    c->lent = 3;
    fill(&c->lent);
    table[c->kept] = 1;    // index: safe
    return table[c->lent]; // index: unproven
}
