// options: --param N=1..64
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define N 16

static int table[4], keys[6] = {3, 1, 2};

static int order(const void *left, const void *right) {
    return table[*(const int *)left] - table[*(const int *)right]; // index: safe
}

static int same(const void *left, const void *right) { return 0; }

int main(void) {
    char word[N], other[N], joined[N], any[N];
    short small;
    int number = 0;
    scanf("%9s", word); // index: safe when N >= 10
    sscanf("set 12", "%[a-z] %d", other, &number); // index: safe when N >= 7
    table[number] = 0; // index: unproven
    scanf("%d", &small); // index: unproven
    scanf("%s", any); // index: unproven
    stpcpy(stpcpy(joined, "abc"), "de"); // index: safe when N >= 4; index: safe when N >= 6
    qsort(keys, 6, sizeof keys[0], order);
    table[keys[0]] = 0; // index: safe
    qsort(keys, N, sizeof keys[0], same); // index: safe when N <= 6
}
