// A function that looks like an allocator is named in the advice.
// options: --no-runs
// says: --allocator arena_alloc=size
extern unsigned any(void);

static _Alignas(8) char arena[256];
static unsigned used;

static void *arena_alloc(unsigned size) {
    void *block = arena + used;
    used += size;
    return block;
}

int main(void) {
    while (any()) {
        int *value = arena_alloc(sizeof *value);
        *value = 1; // index: unproven
    }
    return 0;
}
