// The handler is enabled once it has a job. No run has it come earlier.
// options: --checks +null
#define ENABLE (*(volatile unsigned *)0x40000000)
static int *volatile job;
int ready(void);

void SysTick_Handler(void) { *job = 1; } // no run: null

int main(void) {
    static int done;
    for (;;)
        if (ready())
            job = &done, ENABLE = 1;
}
