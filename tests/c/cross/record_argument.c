// The first argument is copied before the second is evaluated.
// options: --cc arm-none-eabi-gcc
struct cursor { int at; } far = {5}, near;
int two[2];

static int rewind_far(void) { return far.at = 0; }

static int pick(struct cursor cursor, int unused) {
    return two[cursor.at]; // index: unproven
}

int main(void) { return pick(near.at ? near : far, rewind_far()); }
