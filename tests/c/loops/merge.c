// The output moves with one input in some rounds, and with the other in the rest.
// options: --param LEFT=1..50 --param RIGHT=1..50
// safe when: LEFT + RIGHT <= 64
extern int __VERIFIER_nondet_int(void);

#define LEFT 8
#define RIGHT 8

static int merged[64];

int main(void) {
    int i = 0, j = 0, k = 0;
    while (i < LEFT && j < RIGHT)
        merged[k++] = __VERIFIER_nondet_int() ? i++ : j++;
    while (i < LEFT)
        merged[k++] = i++;
    while (j < RIGHT)
        merged[k++] = j++;
    return 0;
}
