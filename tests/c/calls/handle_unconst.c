// Where `const` is cast away, a pointer to `const void` can write a record too.
// options: --opaque ring
struct ring {
    unsigned head;
};

static int table[4];

static void poke(const void *bytes) {
    *(unsigned char *)bytes = 9;
}

int use(struct ring *ring) {
    poke(ring);
    return table[ring->head]; // index: unproven
}
