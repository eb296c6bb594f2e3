// The run leaps over two thousand million iterations.
// no reproducer built
int main(void) {
    int i = 0;
    for (;;)
        i++; // fails: overflow
}
