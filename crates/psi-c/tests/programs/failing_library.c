// The checks in the models of library functions.
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

// A run ends where its behaviour is undefined, so only some runs take such a statement.
int unknown(void);
#define MAY if (unknown())

int which(void);

static void bytes(char *four, char *eight, char *block) {
    MAY memcpy(four, eight, 5); // fails: index
    MAY memmove(eight, four, 5); // fails: index
    MAY memset(four, 0, 5); // fails: index
    memset(four + 4, 0, 0);
    strcpy(four, "abc");
    MAY strcpy(four, "abcd"); // fails: index
    MAY strncpy(four, "a", 5); // fails: index
    if (block)
        block[3] = 0; // fails: index
}

int main(void) {
    char four[4], eight[8];
    int least = INT_MIN;
    switch (which()) {
    case 0:
        bytes(four, eight, malloc(3));
        break;
    case 1:
        strcpy(four, eight); // fails: index string
        break;
    case 3:
        snprintf(four, 8, "%d", least); // fails: index
        break;
    case 4:
        sprintf(four, "%d", least); // fails: index
        break;
    case 8:
        fread(four, 2, 3, stdin); // fails: index
        break;
    default:
        MAY least = abs(least); // fails: overflow
        least = memcmp(eight, four, 5); // fails: index
    }
    return 0;
}
