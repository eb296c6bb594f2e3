// The models of library functions allow what really happens.
#include <assert.h>
#include <ctype.h>
#include <errno.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void ignore(int count, ...) {
    va_list list;
    va_start(list, count);
    (void)va_arg(list, double);
    va_end(list);
}

int main(void) {
    char text[8], other[4] = "abc";
    int numbers[2] = {1, -2}, copy[2];
    int *same = memcpy(copy, numbers, sizeof copy);
    memset(text, 'x', sizeof text);
    assert(same == copy && abs(copy[1]) == 2 && text[7] == 'x' && strlen("four") == 4);
    switch (rand()) {
    case 0:
        strcpy(text, other);
        strcat(strcpy(text, "1234567"), "");
        return 0;
    case 1:
        snprintf(other, sizeof other, "%d", numbers[0]);
        return 0;
    case 3:
        sprintf(text, "%c%02x-%.2s", 'a', (unsigned char)copy[0], "long");
        return 0;
    case 4:
        ignore(1, sqrt(2));
        errno = 0;
        text[0] = toupper(other[0]);
        return 0;
    }

    int *block = calloc(2, sizeof *block);
    if (!block)
        return 0;
    assert(block[1] == 0);
    int *larger = realloc(block, 3 * sizeof *block);
    if (larger)
        larger[2] = 1;
    free(larger);
    return 0;
}
