// A client may pass a record that lies inside a handle.
// options: --opaque device
struct ring {
    unsigned head, tail;
};
struct device {
    int id;
    struct ring ring;
};

static int table[4];

void wind(struct ring *ring) {
    ring->head = 9;
}

int first(struct device *device) {
    return table[device->ring.head]; // index: unproven
}

int last(struct device *device) {
    return table[device->ring.tail]; // index: safe
}
