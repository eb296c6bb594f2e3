// Start-up polls a register, and only one command on the serial line is at fault.
// says: the register `DATA`
// help: --input DATA=LOW..HIGH
// no reproducer
#include <stdint.h>
#include <string.h>
#define STATUS (*(volatile uint32_t *)0x40000000)
#define DATA (*(volatile uint8_t *)0x40000004)
static uint8_t gains[4];

int main(void) {
    while ((STATUS & 0x8010) != 0x8000)
        continue;
    for (;;) {
        char word[6] = {0};
        for (int i = 0; i < 5; i++)
            word[i] = (char)DATA;
        if (!strcmp(word, "GAIN?"))
            return gains[DATA & 4]; // fails: index
    }
}
