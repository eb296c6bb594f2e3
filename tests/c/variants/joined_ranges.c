// A range joins the sides of an #if.
// options: --param STEPS=0..100
#define STEPS 5

int main(void) {
#if STEPS > 50
    int last = 50;
#else
    int last = STEPS;
#endif
    return last; // range last: min(STEPS, 50)
}
