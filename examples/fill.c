// psi check fill.c --param LAST
#define LAST 31

int table[64];

int main(void) {
    for (int i = 0; i <= LAST; i++)
        table[i] = i;
    return 0;
}
