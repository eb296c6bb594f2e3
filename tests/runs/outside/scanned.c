// A command is taken apart by the library, and its word and its number each have no bound.
// no reproducer built
#include <stdio.h>
#include <string.h>
char next(void);
static int slots[10];

int main(void) {
    char line[12] = "", word[4];
    int slot;
    for (int i = 0; i < 11; i++)
        line[i] = next();
    char *first = strtok(line, ";");
    if (first && sscanf(first, "S%d", &slot) == 1)
        return slot >= 0 ? slots[slot] : 0; // fails: index
    return sscanf(line, "%s", word); // fails: index
}
