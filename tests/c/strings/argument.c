// A client's `const char *` is a string. Nothing is known of its length.
// says: leads to a string, whose terminator nothing overwrites
#include <stddef.h>

size_t words(const char *text) {
    size_t count = 0;
    for (; *text; text++)
        count += *text == ' ' && text[1] != ' ';
    return count;
}

int escaped(const char *text) {
    while (*text) // index: unproven
        text += *text == '\\' ? 2 : 1;
    return 0;
}

int fourth(const char *text) { return text[3]; } // index: unproven

int second(const unsigned char *bytes) {
    return bytes[0] ? bytes[1] : 0; // index: unproven
}
