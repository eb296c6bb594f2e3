// A global is a parameter where no macro or argument has its name.
// options: --param count=0..1000
// safe when: count <= 300
int count = 3, table[300];

int main(void) {
    for (int i = 0; i < count; i++)
        table[i] = 1; // index: safe when count <= 300
    return 0;
}
