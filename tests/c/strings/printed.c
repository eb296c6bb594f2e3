// A number prints as many digits as its range needs.
// options: --param SIZE=1..40
// safe when: SIZE >= 8
#include <stdint.h>
#include <stdio.h>

#define SIZE 16

static char text[SIZE];

void show_time(unsigned minutes) {
    sprintf(text, "%02u:%02u", minutes / 60 % 24, minutes % 60); // index: safe when SIZE >= 6
}

void show_celsius(int degrees) {
    if (degrees >= -40 && degrees <= 125)
        sprintf(text, "%d C", degrees); // index: safe when SIZE >= 6
}

void show_register(uint16_t value) {
    sprintf(text, "0x%x;", value); // index: safe when SIZE >= 8
}
