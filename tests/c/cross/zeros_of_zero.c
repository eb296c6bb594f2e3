// A Cortex-M0 has no instruction for this, and its library does not give 32.
// options: --cc arm-none-eabi-gcc -- -mcpu=cortex-m0 -mthumb
unsigned pending(void);

static int table[33];

int main(void) {
    return table[__builtin_ctz(pending())]; // index: unproven
}
