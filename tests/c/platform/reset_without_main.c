// Firmware without a `main` starts at its reset handler, and is no library.
// says: runs start at Reset_Handler
static char table[4];

void set(int index) { table[index] = 1; } // index: safe
void application(void) { set(3); }
static void start(void) { application(); }

void Reset_Handler(void) { __asm__("nop; call %0" : : "r"(start)); }
