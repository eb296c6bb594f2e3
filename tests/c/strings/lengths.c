// A string has one length until it is written.
// options: --param SIZE=2..40
// safe when: false
#include <stdio.h>
#include <string.h>

#define SIZE 16

static char name[SIZE], line[100];

void take_name(void) {
    if (fgets(line, sizeof line, stdin) && strlen(line) < SIZE)
        strcpy(name, line);
}

void append(void) {
    if (strlen(name) + strlen(line) < SIZE)
        strcat(name, line);
    strncat(name, line, sizeof name - strlen(name) - 1);
}

void greet(void) {
    strcpy(name, "a");
    strcat(name, "morning"); // index: safe when SIZE >= 9
}

void take_another(void) {
    if (strlen(line) < SIZE && fgets(line, sizeof line, stdin))
        strcpy(name, line); // index: unproven
}
