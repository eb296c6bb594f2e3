#include "tick.h"

#include <assert.h>

#include "board.h"
#include "config.h"

#define MS_PER_TICK (1000 / TICK_HZ)

static volatile uint16_t ticks_left;

void SysTick_Handler(void) {
    if (ticks_left > 0)
        ticks_left--;
}

void tick_start(void) {
    uint32_t reload = CPU_HZ / TICK_HZ - 1;
    assert(reload <= TIMER_RELOAD_MAX);
    BOARD->timer_reload = reload;
}

bool tick_elapsed(uint16_t period_ms) {
    interrupts_disable();
    bool elapsed = ticks_left == 0;
    if (elapsed)
        ticks_left = period_ms / MS_PER_TICK;
    interrupts_enable();
    return elapsed;
}
