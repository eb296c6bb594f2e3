// A test holds until its use only inside a critical section.
// options: --interrupt on_edge --critical lock,unlock
extern void lock(void), unlock(void);

static int histogram[8], edges;

void on_edge(void) {
    if (edges < 100)
        edges++;
}

int main(void) {
    for (;;) {
        lock();
        if (edges < 8)
            histogram[edges] = 1; // index: safe
        unlock();
        if (edges < 8)
            histogram[edges] = 1; // index: unproven
    }
}
