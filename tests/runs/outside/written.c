// A driver writes through its arguments, and the program reads a copy.
// says: `receive` writes
struct frame { unsigned char kind, slot; };
int receive(int port, struct frame *frame);
void unused(void);
extern int board_revision;
static int slots[8];

int main(void) {
    struct frame frame = {0}, copy;
    if (board_revision)
        unused();
    if (receive(1, &frame) != 2 || receive(1, &frame) != 7)
        return 0;
    copy = frame;
    return copy.kind == 42 ? slots[copy.slot % 9] : 0; // fails: index
}
