// A function that keeps no pointer changes its object during the call only.
// options: --borrows receive --borrows send --borrows submit
// says: receive keeps and returns no pointer that it is given
struct request {
    int *result;
};

void receive(unsigned char *);
void send(const void *, unsigned);
void submit(const struct request *);
void count_tick(void);

static int table[4], result;
static struct {
    unsigned char slot;
} state;

void SysTick_Handler(void) {
    count_tick();
}

int main(void) {
    unsigned char id = 0, bytes[2] = {0};
    receive(&id);
    if (id < 4)
        table[id] = 1; // index: safe
    receive(&id);
    table[id] = 1; // index: unproven
    receive(bytes);
    table[bytes[1]] = 1; // index: unproven

    send(&state, sizeof state);
    table[state.slot] = 1; // index: safe

    submit(&(struct request){&result});
    return table[result]; // index: unproven
}
