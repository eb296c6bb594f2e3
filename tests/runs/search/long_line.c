// A fault that takes hundreds of inputs, none of which may be a line break.
// says: index 300; `line` has 0..299
int next(void);
static char line[300];

int main(void) {
    for (int length = 0;; length++) {
        int c = next();
        if (c == '\n' || c <= 0)
            length = -1;
        else
            line[length] = (char)c; // fails: index
    }
}
