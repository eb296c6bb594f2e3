// Without main, the external functions run in any order, and know little of their pointer arguments.
// options: --param CAPACITY=1..40
// says: a pointer from code that is not given
#define CAPACITY 8

struct sample { int count; char data[8]; };

static int stack[8], height;

void push(int value) {
    if (height < CAPACITY)
        stack[height++] = value; // index: safe when CAPACITY <= 8
}

void clear(void) { height = 0; }

void append(struct sample *s, char byte) {
    if (s->count >= 0 && s->count < 8)
        s->data[s->count++] = byte; // index: safe
}

int second(const int *values) {
    return values[1]; // index: unproven
}

int aliased(struct sample *s, char *raw) {
    s->count = 0;
    *raw = 100;
    return s->data[s->count]; // index: unproven
}
