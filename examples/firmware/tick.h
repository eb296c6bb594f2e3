#ifndef TICK_H
#define TICK_H

#include <stdbool.h>
#include <stdint.h>

void tick_start(void);
// True once in each period.
bool tick_elapsed(uint16_t period_ms);

#endif
