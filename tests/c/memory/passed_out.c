// Code that is not given may write what it has been passed, also in a later call.
extern void keep(int *), other(void), keep_pointer(char **);

static char table[4];
static int kept, private;
static char *cursor;

int main(void) {
    keep(&kept);
    kept = private = 1;
    table[kept] = 0; // index: safe
    other();
    table[private] = 0; // index: safe
    table[kept] = 0;    // index: unproven
    cursor = table + 4;
    keep_pointer(&cursor);
    return *cursor; // index: unproven
}
