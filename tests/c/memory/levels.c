// What an array holds is bounded by the relations where it is written.
// options: --param SIZE=1..300
// safe when: SIZE <= 255
#include <stdint.h>
#include <string.h>

#define SIZE 16

static struct port { uint8_t used, bytes[SIZE]; } ports[4];

void pad(unsigned number, size_t count) {
    struct port *port = &ports[number % 4];
    size_t room = SIZE - port->used;
    if (count > room)
        count = room;
    memset(port->bytes + port->used, 0, count);
    port->used += count; // conversion: safe when SIZE <= 255
}
