// One of several handlers must run hundreds of times in a row. Another is not enabled yet.
// says: in the handler `UART0_IRQHandler`
// no reproducer
#define DATA (*(volatile unsigned char *)0x40000004)
static volatile unsigned length;
static unsigned char line[400];
static int *job;

void UART0_IRQHandler(void) { line[length++] = DATA; } // fails: index
void TIMER0_IRQHandler(void) { *job = 1; }
void SysTick_Handler(void) { length = 0; }

int main(void) {
    for (;;)
        continue;
}
