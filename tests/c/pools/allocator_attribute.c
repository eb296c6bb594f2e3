// The attributes of GCC say that a function allocates, and how much.
// options: --param COUNT=1..16
#define COUNT 4

__attribute__((malloc, alloc_size(1, 2))) void *grab(unsigned count, unsigned each);

int main(void) {
    int *numbers = grab(COUNT, sizeof(int));
    if (numbers)
        numbers[5] = 0; // index: safe when COUNT >= 6
    return 0;
}
