// The bytes of a pointer that are sent as data start no DMA, and its whole address does.
#include <stdint.h>
#include <string.h>

#define DATA (*(volatile uint32_t *)0x40004404)
#define DMA_ADDRESS (*(volatile uintptr_t *)0x40020010)

static uint8_t kept[1], given[1], frame[sizeof(void *)];
static char table[4];

int main(void) {
    uint8_t *pointers[] = {kept}, *descriptor[] = {given};
    uintptr_t word;
    memcpy(frame, pointers, sizeof frame);
    for (unsigned i = 0; i < sizeof frame; i++)
        DATA = frame[i] ^ 0x20;
    memcpy(&word, descriptor, sizeof word);
    DMA_ADDRESS = word;
    table[kept[0]] = 1;     // index: safe
    return table[given[0]]; // index: unproven
}
