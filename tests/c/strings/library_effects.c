// What library functions do beside their main job.
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/socket.h>

static int table[4];

void counted(void) {
    char text[4];
    int count = 0;
    sprintf(text, "hello%n", &count); // index: unproven
    table[count] = 1;                 // index: unproven
}

int failed(void) {
    int *error = &errno;
    *error = 0;
    strtol("99999999999999999999999", NULL, 10);
    return table[*error]; // index: unproven
}

void received(int socket) {
    char packet[9];
    long length = recv(socket, packet, 8, MSG_DONTWAIT);
    if (length >= 0)
        packet[length] = 0; // index: safe
    length = recv(socket, packet, 8, MSG_TRUNC);
    if (length >= 0)
        packet[length] = 0; // index: unproven
}

int streamed(void) {
    char memory[8];
    FILE *stream = fmemopen(memory, sizeof memory, "w");
    memory[0] = 0;
    fputs("x", stream);
    fflush(stream);
    return table[memory[0]]; // index: unproven
}
