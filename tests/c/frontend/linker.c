// Names that only the linker resolves.
// says: length is weak, and no file that is not given replaces it
// says: buffer is in the section .ccmram
int mode, two[2];
static int hidden;
extern int renamed __asm__("hidden");
char buffer[2] __attribute__((section(".ccmram")));

static void set_mode(void) { mode = 5; }
static void (*const command)(void) __attribute__((used, section("commands"))) = set_mode;
extern void (*const __start_commands[])(void);

__attribute__((weak)) int length(void) { return 1; }

int main(void) {
    buffer[length()] = 0; // index: safe
    renamed = 5;
    two[hidden] = 0; // index: unproven
    (*__start_commands)();
    two[mode] = 0; // index: unproven
}
