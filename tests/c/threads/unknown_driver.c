// A function that an unknown driver gets may preempt, alone or in a record, and may also run inside
// a call in a critical section.
// options: --critical lock,unlock
struct settings { int baud; void (*on_error)(void); };
void serial_attach(void (*)(void)), serial_open(const struct settings *), serial_poll(void);
void list_for_each(void (*)(void)), lock(void), unlock(void);

static int table[4], received, errors, visits;

static void on_byte(void) { received = 4; }
static void on_error(void) { errors = 4; }
static void visit(void) { visits = 4; }

int main(void) {
    table[received] = 1; // index: safe
    serial_attach(on_byte);
    serial_open(&(struct settings){9600, on_error});
    list_for_each(visit);
    if (received < 4) table[received] = 1; // index: unproven
    if (errors < 4) table[errors] = 1; // index: unproven
    if (visits < 4) table[visits] = 1; // index: safe
    lock();
    received = 0;
    table[received] = 1; // index: safe
    serial_poll();
    table[received] = 1; // index: unproven
    unlock();
}
