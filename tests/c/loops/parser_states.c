// The position is below the length only while the body is being read.
// options: --param LONGEST=1..100
extern unsigned char __VERIFIER_nondet_uchar(void);

#define LONGEST 16

static enum { IDLE, LENGTH, BODY } state;
static int length, position;
static unsigned char body[16];

static void receive(unsigned char byte) {
    switch (state) {
    case IDLE:
        state = byte == 0x7e ? LENGTH : IDLE;
        break;
    case LENGTH:
        length = byte;
        position = 0;
        state = byte == 0 || byte > LONGEST ? IDLE : BODY;
        break;
    case BODY:
        body[position++] = byte; // index: safe when LONGEST <= 16
        if (position == length)
            state = IDLE;
    }
}

int main(void) {
    for (;;)
        receive(__VERIFIER_nondet_uchar());
}
