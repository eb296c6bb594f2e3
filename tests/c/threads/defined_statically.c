// Zephyr defines threads and timers as globals, which nothing in the program mentions.
struct _static_thread_data { void (*init_entry)(void *, void *, void *); void *init_p1, *init_p2, *init_p3; };
struct k_timer { void (*expiry_fn)(struct k_timer *); };

static int table[4], row = 4, column = 2;

static void worker(void *first, void *second, void *third) {
    table[*(int *)first] = 1; // index: safe
    table[*(int *)second] = 1; // index: unproven
}

static void expired(struct k_timer *timer) {
    table[row] = 1; // index: unproven
}

struct _static_thread_data data = {worker, &column, &row};
struct k_timer timer = {expired};

int main(void) { return 0; }
