// The flag reaches through a typedef, unless that spells out `signed`.
// options: --cc avr-gcc -- -funsigned-bitfields
typedef int plain;
typedef signed int spelled;
struct { plain a : 3; spelled b : 3; } bits;

int main(void) {
    bits.a = 7;
    bits.b = 7; // conversion: unproven
}
