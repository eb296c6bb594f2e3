// options: --entry scale --param shift=0..40
int scale(int value, int shift) { return value >> shift; } // fails: shift
