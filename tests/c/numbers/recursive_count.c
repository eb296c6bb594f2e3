// The result of a recursive function is bounded by its argument.
// options: --checks index --param SIZE=1..1000
#define SIZE 64

int input(void);

static char table[SIZE];

static int count(int n) {
    if (n <= 0)
        return 0;
    return count(n - 1) + (input() != 0);
}

int main(void) {
    int n = input();
    if (n < 0 || n > 500)
        return 0;
    if (n < SIZE)
        table[count(n)] = 1; // index: safe
    table[count(n)] = 2;     // index: safe when SIZE >= 501
}
