#define REQUIRE(condition) ((void)0)

void lock(void), unlock(void);
int channel(void);

static int samples[32];
static int ticked, lit;

void on_tick(void) { ticked = 1; }
void blink(void) { lit = !lit; }

void start(void) {
    REQUIRE(COUNT > 0);
    lock();
    samples[channel()] = ticked;
    unlock();
}
