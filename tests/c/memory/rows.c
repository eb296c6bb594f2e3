// Offsets into rows of a parametric size are still linear in the indices.
// options: --param ROWS=1..100 --param COLUMNS=1..100 --param USED=0..100
#include <stdlib.h>

#define ROWS 4
#define COLUMNS 5
#define USED 4

int main(void) {
    double(*grid)[COLUMNS] = malloc(ROWS * COLUMNS * sizeof(double));
    for (int r = 0; grid && r < USED; r++)
        for (int c = 0; c < COLUMNS; c++)
            grid[r][c] = 0; // index: safe when USED <= ROWS
    return 0;
}
