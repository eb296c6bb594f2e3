// A smaller literal is an `int`, in which this product can overflow.
// options: --param RATE=1..4000000000
#define RATE 3000000000

int main(void) {
    return RATE * 100000 > 0; // overflow: safe when RATE <= 21474 || RATE >= 2147483648
}
