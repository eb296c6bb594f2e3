// Clang lets a static compound literal read a constant. A range designator repeats one literal.
static const int first = 5;
struct cursor { int at; } *cursor = &(struct cursor){first};
struct { struct cursor *both[2]; } shared = {{[0 ... 1] = &(struct cursor){0}}};
int two[2];

int main(void) {
    two[cursor->at] = 0; // index: unproven
    shared.both[0]->at = 5;
    two[shared.both[1]->at] = 0; // index: unproven
}
