// A function that assembly calls runs there, and not in every call of unknown code.
extern void unknown(void);

static unsigned char once, often;
static char table[8];

void start(void) { once = 7; }
void step(void) { often = often < 8 ? often + 1 : 8; }

int main(void) {
    __asm__("call start");
    table[once] = 1;     // index: safe
    table[7 - once] = 1; // index: safe
    __asm__("1: call step; jmp 1b");
    table[often] = 1; // index: unproven
    often = 0;
    unknown();
    return table[often]; // index: safe
}
