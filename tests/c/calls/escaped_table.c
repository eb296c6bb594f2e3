// The program's own calls through a table that was passed out still bind their arguments.
struct operations {
    void (*clear)(unsigned *);
    void *(*scratch)(void);
};

void announce(struct operations *);

static unsigned words[4];
static char byte;

static void clear(unsigned *word) {
    *word = 0; // index: unproven
}

static void *scratch(void) {
    return &byte;
}

static struct operations operations = {clear, scratch};

int main(void) {
    announce(&operations);
    operations.clear(words + 4);
    *(unsigned *)operations.scratch() = 0; // index: unproven
}
