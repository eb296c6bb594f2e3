// Operands that are evaluated, though it may not look so.
struct { unsigned count : 31; } counter = {0x7fffffff};
struct packet { int length; char data[0]; };
_Static_assert(sizeof(((struct packet *)0)->data) == 0, "");

int two[2], four[4], *cursor = four;

static void (__attribute__((noreturn)) *handler(void))(void) { return 0; }

static void variable_lengths(int n) {
    int rows[4][n], i = 0, j = 0;
    typeof(rows[i += 3]) row;
    two[i] = 0; // index: unproven
    (void)sizeof rows[j += 3];
    two[j] = 0; // index: unproven
}

int main(void) {
    counter.count++; // overflow: unproven; conversion: unproven
    variable_lengths(1);
    __atomic_fetch_add(&cursor, sizeof(int), __ATOMIC_SEQ_CST);
    handler();
    two[2] = 0; // index: unproven
}
