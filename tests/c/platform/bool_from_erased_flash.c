// A record with a bool is loaded from erased flash or EEPROM, so the bool's byte is 0xff.
// safe when: false
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

static const uint8_t flash[2] = {0xff, 0xff};
static struct { bool enabled; uint8_t level; } config;
static uint8_t led_pattern[2] = {0x00, 0x55};

int main(void) {
    memcpy(&config, flash, sizeof config);
    return led_pattern[config.enabled];
}
