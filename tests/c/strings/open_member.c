// A member of one character only marks where a string starts.
#include <string.h>

struct message {
    unsigned char kind;
    char text[1];
};

void keep(struct message *message) {
    char name[4];
    strcpy(name, message->text); // index: unproven
}
