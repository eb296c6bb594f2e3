// Whole words and the bytes left over add up to the length.
// options: --param SIZE=1..200 --param SECTOR=1..64
// safe when: SIZE % 16 == 0
#include <stdint.h>
#include <string.h>

#define SIZE 32
#define SECTOR 8

static uint8_t bytes[SIZE], bits[(SIZE + 7) / 8], disk[4 * SECTOR];

void clear(size_t length) {
    if (length > SIZE)
        return;
    size_t words = length >> 2, rest = length & 3;
    for (size_t i = 0; i < words; i++)
        memset(bytes + 4 * i, 0, 4);
    if (rest)
        memset(bytes + 4 * words, 0, rest);
}

void set_first(unsigned count) {
    if (count <= SIZE && count % 8)
        bits[count / 8] = (1 << count % 8) - 1;
}

void erase(unsigned address) {
    if (address < 4 * SECTOR)
        memset(disk + (address - address % SECTOR), 0xff, SECTOR);
}

void pad(size_t length) {
    if (length < SIZE)
        memset(bytes + length, 0, 16 - length % 16); // index: safe when SIZE % 16 == 0
}
