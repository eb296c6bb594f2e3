// One parameter cannot stand for two values.
// options: --param LENGTH=1..8
// error: not an integer
#define LENGTH (sizeof buffer)

static void small(void) {
    char buffer[2];
    buffer[LENGTH - 1] = 0;
}

int main(void) {
    char buffer[8], copy[4];
    small();
    copy[LENGTH - 1] = 0;
}
