// A kernel's allocator gives a block of that size, or null.
// options: --checks +null
// says: `pvPortMalloc` returns null
// no reproducer built
void *pvPortMalloc(unsigned long);

int main(void) {
    char *block = pvPortMalloc(4);
    block[0] = 1; // fails: null
    return block[4]; // fails: index
}
