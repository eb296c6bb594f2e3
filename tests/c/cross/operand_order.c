// GCC reads `position` after the call, and `step` is the same before and after.
// options: --cc arm-none-eabi-gcc
int position, step = 1, two[2];

static int advance(void) {
    position = 5;
    return 0;
}

int main(void) {
    two[position + advance()] = 0; // index: unproven
    two[step + advance()] = 0; // index: safe
}
