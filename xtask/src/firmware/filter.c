
static int16_t @_samples[$SIZE];
static int @_position;
static int16_t @_output;

static int @_clamp(int value, int low, int high) {
    if (value < low)
        return low;
    return value > high ? high : value;
}

static int @_peak(void) {
    int peak = 0;
    for (int i = 0; i < $SIZE; i++)
        if (@_samples[i] > peak)
            peak = @_samples[i];
    return peak;
}

static uint8_t @_level(void) { return @_clamp(@_output / 4, 0, 255); }

static void @_init(void) {
    for (int i = 0; i < $SIZE; i++)
        @_samples[i] = 0;
}

static void @_poll(void) {
    @_samples[@_position] = $NEXT_level() * 4 - 100;
    if (++@_position >= $SIZE)
        @_position = 0;
    int step = @_clamp(@_peak() - @_output, -8, 8);
    @_output = @_clamp(@_output + step, -1000, 1000);
}
