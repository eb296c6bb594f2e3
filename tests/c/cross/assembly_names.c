// Assembly can use the variables and functions that it names.
// options: --cc arm-none-eabi-gcc
int position, two[2];

__attribute__((used)) static void store(int at) {
    two[at] = 0; // index: unproven
}

void trampoline(void);
__asm__("trampoline: mov r0, #5\n b store");

int main(void) {
    int *pointer;
    __asm__("ldr %0, =position" : "=r"(pointer));
    *pointer = 5;
    two[position] = 0; // index: unproven
    trampoline();
}
