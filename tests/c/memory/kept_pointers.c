// The program's own pointers keep their bounds in memory that was passed out.
struct settings {
    void *buffer;
};
struct port {
    const struct settings *settings;
    struct port *self;
    int *volatile cursor;
    int *end, **where;
};

void announce(struct port *);

static unsigned char small[2];
static int words[4];
static const struct settings settings = {small};
static struct port port = {&settings, &port};

int main(void) {
    announce(&port);
    *(unsigned *)port.settings->buffer = 1; // index: unproven
    port.cursor = words + 4;
    *port.self->cursor = 1; // index: unproven
    port.end = words + 4;
    port.where = &port.end;
    **port.where = 1; // index: unproven
}
