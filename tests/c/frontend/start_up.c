// Constructors run by their priorities, and also from a table.
int last, listed, two[2];

__attribute__((constructor(200))) static void second(void) { last = 5; }
__attribute__((constructor(101))) static void first(void) { last = 0; }

static void from_table(void) { listed = 5; }
static void (*entry)(void) __attribute__((used, section(".init_array"))) = from_table;

int main(void) {
    two[last] = 0; // index: unproven
    two[listed] = 0; // index: unproven
}
