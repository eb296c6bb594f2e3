// The macro's own value reaches an #error; the others are still analysed.
// options: --param SLOTS=0..20
// scope: SLOTS >= 1
// safe when: SLOTS >= 4
#define SLOTS 0

#if SLOTS == 0
#error "set SLOTS"
#endif

static int slots[SLOTS];

int main(void) { return slots[3]; }
