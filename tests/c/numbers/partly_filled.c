// Only the elements that a loop has written hold its values.
// options: --checks index
int input(void);

static char table[10];

int appended(void) {
    int list[100], count = 0, sum = 0;
    while (count < 100 && input()) {
        int value = input();
        if (value >= 0 && value < 10)
            list[count++] = value;
    }
    for (int i = 0; i < count; i++)
        sum += table[list[i]]; // index: safe
    return count < 100 ? table[list[count]] : sum; // index: unproven
}

int downwards(unsigned k) {
    int list[100];
    for (int i = 99; i >= 40; i--)
        list[i] = i % 10;
    if (k >= 40 && k < 100)
        return table[list[k]]; // index: safe
    return k == 39 ? table[list[k]] : 0; // index: unproven
}

int with_gaps(unsigned k) {
    int list[100];
    for (int i = 0; i < 100; i++)
        if (input())
            list[i] = 1;
    return k < 100 ? table[list[k]] : 0; // index: unproven
}
