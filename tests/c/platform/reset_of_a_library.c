// The application is not given, so it may call any function.
static char table[4];
extern void _start(void);

void set(int index) { table[index] = 1; } // index: unproven

void Reset_Handler(void) {
    set(3);
    _start();
}
