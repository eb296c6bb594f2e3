// A client's record points either to one of its own lists, or into the library's array of them.
// options: --param LISTS=1..100
struct list {
    int count;
    int first;
};
struct item {
    struct list *owner;
};

#define LISTS 4

static struct list lists[LISTS];
static int table[2];

void attach(struct item *item, unsigned level) {
    if (level < LISTS)
        item->owner = &lists[level];
}

int first(struct item *item) {
    return item->owner->first; // index: safe
}

// The list before the owner may well exist, so the failed check says nothing of `step`.
int before(struct item *item, int back) {
    int step = back ? -1 : 0;
    int first = item->owner[step].first; // index: unproven
    table[step] = first;                 // index: unproven
    return first;
}
