// One pointer walks over all the rows.
// options: --param ROWS=1..30 --param COLUMNS=1..30
// safe when: ROWS * COLUMNS <= 100
#define ROWS 4
#define COLUMNS 4

static short pixels[100];

int main(void) {
    short *pixel = pixels;
    for (unsigned row = 0; row < ROWS; row++)
        for (unsigned column = 0; column < COLUMNS; column++)
            *pixel++ = 0;
    return 0;
}
