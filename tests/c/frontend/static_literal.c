// Clang lets a static compound literal read a constant.
static const int first = 5;
const struct cursor { int at; } *cursor = &(struct cursor){first};
int two[2];

int main(void) {
    return two[cursor->at]; // index: unproven
}
