// A short loop over a table, which ends because of the table's values.
// options: --param YEAR=1..400
// safe when: YEAR <= 365
#include <stdint.h>

#define YEAR 365

static const uint8_t days[12] = {31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31};

int month_of(unsigned day) {
    int month = 0;
    day %= YEAR;
    while (day >= days[month]) // index: safe when YEAR <= 365
        day -= days[month++];
    return month;
}
