// Empty arrays mark the ends of a table that the linker gathers. Its entries run.
struct command { void (*run)(void); };
#define IN(name) __attribute__((used, section(name)))

static char table[4];
static void fill(void) { table[sizeof table] = 1; } // index: unproven

IN(".commands.0") const struct command first[0] = {};
IN(".commands.5") static const struct command entry = {fill};

int main(void) {
    first[0].run(); // index: safe
    first[1].run(); // index: unproven
}
