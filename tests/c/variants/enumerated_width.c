// A bit-field needs a number, so each width is a program of its own.
// options: --param BITS=1..8
// safe when: BITS >= 4
// says: `unsigned int:3` holds 0..7
#define BITS 4

static struct { unsigned level : BITS; } state;

int main(void) {
    state.level = 9; // conversion: safe when BITS >= 4
    return 0;
}
