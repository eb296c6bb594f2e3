// GCC's atomic builtins also have a name for each size.
static unsigned char cursor;
static char table[256], half[128];

int main(void) {
    __atomic_store_1(&cursor, 127, __ATOMIC_SEQ_CST);
    __sync_add_and_fetch_1(&cursor, 1);
    table[__atomic_load_1(&cursor, __ATOMIC_SEQ_CST)] = 1;  // index: safe
    return half[__atomic_load_1(&cursor, __ATOMIC_SEQ_CST)]; // index: unproven
}
