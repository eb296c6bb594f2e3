// What holds after a loop may follow from its last round alone.
// options: --integers math --checks assertion
extern int unknown(void);
extern void assert(int);

int main(void) {
    int level = -5000, gain = unknown();
    while (level < 0) {
        level += gain;
        gain++;
    }
    assert(gain > 1); // assertion: safe
    assert(gain > 2); // assertion: unproven
    return 0;
}
