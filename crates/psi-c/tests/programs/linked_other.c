// The second unit of linked.c.
int shared[3] = {1, 2, 3};
static int own = 2;

static int helper(void) { return own; }
int from_other(void) { return helper(); }
int replaced(void) { return 2; }
int by_label(void) { return 4; }
int unprototyped(a, b) char a; { return a + b; }
