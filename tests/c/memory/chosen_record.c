// Each ring's head stays below its own size, whichever ring the pointer leads to.
extern int any(void);

struct ring { unsigned char *bytes; unsigned short size, head; };
static unsigned char small[16], large[64];
static struct ring tx = {small, 16, 0}, rx = {large, 64, 0}, wrong = {large, 65, 0};
static struct ring left = {small, 16, 0}, right = {large, 64, 0}, other = {small, 16, 0};

static void put(struct ring *r) {
    r->bytes[r->head] = 1; // index: safe
    if (++r->head == r->size)
        r->head = 0;
}

static void put_wrong(struct ring *r) {
    r->bytes[r->head] = 1; // index: unproven
    if (++r->head == r->size)
        r->head = 0;
}

static void put_crossed(struct ring *r, struct ring *s) {
    r->bytes[r->head] = 1; // index: unproven
    if (++r->head >= s->size)
        r->head = 0;
}

int main(void) {
    while (any()) {
        put(any() ? &tx : &rx);
        put_wrong(any() ? &other : &wrong);
        put_crossed(any() ? &left : &right, any() ? &left : &right);
    }
}
