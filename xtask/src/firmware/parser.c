
enum @_state { @_IDLE, @_LENGTH, @_BODY };

static struct {
    enum @_state state;
    uint8_t expected, received, checksum;
    uint8_t body[$SIZE];
} @_frame;

static uint8_t @_sum(const uint8_t *bytes, unsigned count) {
    unsigned sum = 0;
    for (unsigned i = 0; i < count; i++)
        sum = (sum + bytes[i]) & 0xff;
    return sum;
}

static uint8_t @_level(void) { return @_frame.checksum; }

static void @_init(void) { @_frame.state = @_IDLE; }

static void @_poll(void) {
    uint8_t byte = $NEXT_level();
    switch (@_frame.state) {
    case @_IDLE:
        if (byte == 0x7e)
            @_frame.state = @_LENGTH;
        break;
    case @_LENGTH:
        @_frame.expected = byte < $SIZE ? byte : $SIZE;
        @_frame.received = 0;
        @_frame.state = @_BODY;
        break;
    case @_BODY:
        if (@_frame.received < @_frame.expected) {
            @_frame.body[@_frame.received++] = byte;
            break;
        }
        @_frame.checksum = @_sum(@_frame.body, @_frame.expected);
        @_frame.state = @_IDLE;
        break;
    }
}
