// A test on a returned code brings back the tests that led to it.
// options: --param CHANNELS=1..20
extern int __VERIFIER_nondet_int(void);

#define CHANNELS 8

static int gains[8];

static int validate(int channel) {
    if (channel < 0)
        return -1;
    return channel < CHANNELS ? 0 : -2;
}

static int open_channel(int channel) {
    int error = validate(channel);
    if (error)
        return error;
    return 0;
}

int main(void) {
    int channel = __VERIFIER_nondet_int();
    return open_channel(channel) == 0 ? gains[channel] : 0; // index: safe when CHANNELS <= 8
}
