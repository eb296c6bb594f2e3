// A smaller literal would be an `int`, and this product would overflow.
// options: --param RATE=1..4000000000
// says: RATE keeps the type `long`
#define RATE 3000000000

int main(void) {
    return RATE * 100000 > 0; // overflow: safe
}
