// Forms that compilers accept and few programs use.
char twelve[(int)0x1.8p3];

static void clear(char bytes[__attribute__((unused)) 12]) {
    bytes[11] = 0; // index: safe
    bytes[12] = 0; // index: unproven
}

int main(void) {
    _Complex double z = __builtin_complex(1.0, 2.0);
    z = ~z;
    int out;
    __asm__("" : "=r"((int)out));
    clear(__builtin_speculation_safe_value(&twelve[0]));
}
