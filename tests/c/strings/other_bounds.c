// A terminator says nothing of bounds that end before it.
struct row {
    int used;
};

static struct row rows[4] = {{1}, {0}, {1}, {1}};
static int one[1];
volatile int input;

static void short_literal(void) {
    const char(*text)[3] = (const char(*)[3]) "abcdef";
    for (int i = 0; (*text)[i]; i++) // index: unproven
        ;
}

static int other_path(void) {
    int i = input & 3;
    struct row(*half)[2] = (void *)rows;
    int *used = &rows[i].used;
    if (input && i < 2)
        input = (*half)[i].used;
    return *used ? one[i] : 0; // index: unproven
}

int main(void) {
    other_path();
    short_literal();
}
