// The classes of ctype.h bound a character, as macros and as functions.
// options: --checks index
#include <ctype.h>

static int letters[26], digits[10];

int count(unsigned char c) {
    if (isupper(c))
        return letters[c - 'A']; // index: safe
    if ((isdigit)(c))
        return digits[c - '0']; // index: safe
    if (isxdigit(c))
        return digits[c - '0']; // index: unproven
    return 0;
}
