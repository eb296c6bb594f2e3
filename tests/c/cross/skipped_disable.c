// An instruction that may be skipped starts no critical section.
// options: --cc avr-gcc --interrupt tick -- -mmcu=atmega328p
char position, two[2];

void tick(void) { position = 5; }

int main(void) {
    __asm__ volatile("breq 1f\n cli\n 1:");
    position = 0;
    two[position] = 0; // index: unproven
}
