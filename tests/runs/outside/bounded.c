// A run keeps to the user's bounds, which psi cannot use to prove the first access.
// options: --input sensor=2..9
int sensor(void);
static int table[9];

static int collatz(int n) {
    int steps = 0;
    while (n != 1 && steps < 1000)
        n = n % 2 ? n % 1000 * 3 + 1 : n / 2, steps++;
    return steps;
}

int main(void) {
    int x = sensor();
    int y = table[collatz(x) / 3]; // no run: index
    return y ^ table[x]; // fails: index
}
