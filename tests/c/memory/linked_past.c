// A pointer that is stored one past its array, or past a client's object, stays unusable.
// options: --param LAST=0..8
struct item {
    int *own;
    int *moved;
};

#define LAST 3

static int slots[4];

void attach(struct item *item, unsigned slot, int *given) {
    if (slot <= LAST)
        item->own = slots + slot;
    item->moved = given + 1;
}

int read_own(struct item *item) {
    return *item->own; // index: safe when LAST <= 3
}

int read_moved(struct item *item) {
    return *item->moved; // index: unproven
}
