// A pointer that arrives byte by byte, or in a union, leads to code that is not given.
#include <stdarg.h>
#include <stdint.h>

struct event {
    void (*handle)(int *);
};
struct slot {
    int *value;
};

void receive(struct event *);
uintptr_t look_up(void);

static int table[4];

static int by_bytes(void) {
    struct event received, copy;
    int index = 0;
    receive(&received);
    for (unsigned i = 0; i < sizeof copy; i++)
        ((unsigned char *)&copy)[i] = ((unsigned char *)&received)[i];
    copy.handle(&index);
    return table[index]; // index: unproven
}

static int by_union(void) {
    union {
        uintptr_t address;
        void (*handle)(int *);
    } entry;
    int index = 0;
    entry.address = look_up();
    entry.handle(&index);
    return table[index]; // index: unproven
}

static int shared;

static int by_list(int count, ...) {
    va_list list;
    va_start(list, count);
    struct slot slot = va_arg(list, struct slot);
    va_end(list);
    shared = 0;
    *slot.value = 9;
    return table[shared]; // index: unproven
}

int main(void) {
    by_bytes();
    by_union();
    by_list(1, (struct slot){&shared});
}
