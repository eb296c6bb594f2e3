// A division whose check is off may have a divisor of zero, and then gives any result.
// options: --checks index
volatile unsigned input;
static int table[4];

int main(void) {
    unsigned divisor = input & 3, dividend = input & 3;
    unsigned quotient = dividend / divisor;
    if (divisor != 0)
        table[dividend % divisor] = 1; // index: safe
    table[divisor - 1] = 1;            // index: unproven
    return table[(input & 3) / (input & 3)] + (quotient > 0); // index: unproven
}
