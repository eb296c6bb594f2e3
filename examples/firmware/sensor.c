#include "sensor.h"

#include <stdint.h>

#include "board.h"
#include "config.h"

#define COUNTS_PER_LEVEL 16

static uint16_t previous;
static int level;

// The mean of this sample and the one before.
static int smoothed(void) {
    uint16_t sample = adc_convert() << SAMPLE_SCALE_BITS;
    int mean = (sample + previous) / 2;
    previous = sample;
    return mean >> SAMPLE_SCALE_BITS;
}

int sensor_next_level(void) {
    int target = smoothed() / COUNTS_PER_LEVEL;
    if (target > LEVEL_MAX)
        target = LEVEL_MAX;
    int change = target - level;
    if (change > LEVEL_STEP)
        level += LEVEL_STEP;
    else if (change < -LEVEL_STEP)
        level -= LEVEL_STEP;
    else
        level = target;
    return level;
}
