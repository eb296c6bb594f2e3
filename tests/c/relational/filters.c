// The checks of the controller come first and use up their share. The filter is still proved.
// options: --param MOST=0..2147483647
// safe when: MOST <= 2146200398
#define MOST 100000

unsigned short sense(void);
void drive(int);

static int mean, sum;
static short last;

static int clamp(int value, int low, int high) {
    return value < low ? low : value > high ? high : value;
}

static int control(short error) {
    sum = clamp(sum + error, -MOST, MOST);
    int slope = (error - last) * 50;
    last = error;
    return (300 * error + sum + slope) >> 8;
}

int main(void) {
    for (;;) {
        short sample = sense() & 0xfff;
        mean += (sample - mean) >> 3;
        drive(control(500 - sample));
    }
}
