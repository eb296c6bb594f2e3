// The value of a record does not change with its object.
struct cursor { int at; } far = {5}, near;
int two[2];

static void rewind_cursor(struct cursor *cursor) { cursor->at = 0; }

static int bump(void) {
    near.at = 5;
    return 0;
}

int main(void) {
    struct cursor kept = ({
        struct cursor inner __attribute__((cleanup(rewind_cursor))) = far;
        inner;
    });
    two[kept.at] = 0; // index: unproven
    __builtin_assume_aligned(two, 4, bump());
    two[near.at] = 0; // index: unproven
}
