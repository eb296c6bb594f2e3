// Clients find functions and handles in a library's globals.
struct state {
    int level;
};

static int table[4], mode, untouched;
static struct state state;

static void set_mode(int value) {
    mode = value;
}

void (*driver[])(int) = {set_mode};
struct state *const handle = &state;
int *cursor = &untouched;

void set_level(struct state *of, int value) {
    of->level = value;
}

void use(void) {
    table[mode] = 1;        // index: unproven
    table[state.level] = 1; // index: unproven
    table[untouched] = 1;   // index: safe
}
