// A context that may be of another type is one finding, and spoils no other pointer.
// says: may lead to a record of another type
int __VERIFIER_nondet_int(void);

struct counter { int *total; int step; };
struct label { const char *text; int length; };

static int total;
static struct counter counter = {&total, 1};
static struct label label = {"idle", 4};

static void count(void *context) {
    struct counter *own = context;
    int step = own->step; // index: unproven
    *own->total = step;   // index: safe
}

int main(void) {
    void *contexts[] = {&counter, &label};
    count(contexts[__VERIFIER_nondet_int() & 1]);
    return label.text[3]; // index: safe
}
