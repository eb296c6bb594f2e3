// Under -fwrapv a signed sum wraps, and the run goes on with that.
// options: -- -fwrapv
int next(void);

static int table[4];

int main(void) {
    int count = next();
    if (count >= 0 && count + 1 < 4)
        table[count + 1] = 1; // index: unproven
}
