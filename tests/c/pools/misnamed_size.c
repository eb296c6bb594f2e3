// options: --allocator carve=size
// error: `carve` takes no integer `size`
static char store[8];
static void *carve(unsigned bytes) { return bytes <= 8 ? store : 0; }
int main(void) { return carve(4) != 0; }
