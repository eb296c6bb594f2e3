// Comes before each file of examples/firmware, and moves its registers into an ordinary object.
extern volatile struct registers simulated;
#define BOARD (&simulated)
