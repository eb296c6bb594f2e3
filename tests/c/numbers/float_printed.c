// A sign, two digits, a point, the fraction and the terminator.
// options: --param SIZE=1..20
// safe when: SIZE >= 7
#include <stdint.h>
#include <stdio.h>

#define SIZE 8

int8_t celsius(void);

int main(void) {
    char line[SIZE];
    sprintf(line, "%.2f", celsius() / 4.0);
}
