
struct @_timer {
    uint16_t left, period;
    void (*expire)(unsigned slot);
};

static struct @_timer @_timers[$SIZE];
static uint8_t @_counts[$SIZE];

static void @_count(unsigned slot) {
    if (@_counts[slot] < 200)
        @_counts[slot]++;
}

static void @_forget(unsigned slot) { @_counts[slot] = 0; }

static uint8_t @_level(void) { return @_counts[0]; }

static void @_init(void) {
    for (unsigned slot = 0; slot < $SIZE; slot++) {
        @_timers[slot].period = 10 + slot;
        @_timers[slot].expire = slot % 2 ? @_forget : @_count;
    }
}

static void @_poll(void) {
    for (unsigned slot = 0; slot < $SIZE; slot++) {
        struct @_timer *timer = &@_timers[slot];
        unsigned left = timer->left;
        if (left > 0) {
            timer->left = left - 1;
        } else if ($NEXT_level() > 16) {
            timer->left = timer->period;
            timer->expire(slot);
        }
    }
}
