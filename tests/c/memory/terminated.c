// An element that is not zero is not the last, but only if the array does end in a zero.
extern int __VERIFIER_nondet_int(void);

static const char *const names[] = {"a", "a name that is longer than thirty-two characters"};
static const struct command { const char *name; int slot; } commands[] = {{"go", 1}, {"stop", 2}, {0, 0}};
static const char open_ended[3] = {'a', 'b', 'c'};
static char slots[3];

int main(void) {
    for (const char *s = names[__VERIFIER_nondet_int() & 1]; *s; s++) // index: safe
        ;
    for (const struct command *c = commands; c->name; c++) // index: safe
        slots[c->slot] = 1;
    char text[4] = "abc";
    text[__VERIFIER_nondet_int() & 3] = 'x';
    for (const char *s = text; *s; s++) // index: unproven
        ;
    for (const char *s = open_ended; *s; s++) // index: unproven
        ;
    return 0;
}
