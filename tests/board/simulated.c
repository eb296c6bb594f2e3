// A board for examples/firmware: a hot sensor, and a host that never stops asking.
#include <stdlib.h>

#include "board.h"

volatile struct registers simulated;

void SysTick_Handler(void);
void UART0_IRQHandler(void);

uint16_t adc_convert(void) { return 4095; }
void interrupts_disable(void) {}
void interrupts_enable(void) {}

void wait_for_interrupt(void) {
    static int rounds;
    if (++rounds == 5000)
        exit(0);
    SysTick_Handler();
    simulated.uart_status = UART_RECEIVED;
    simulated.uart_data = 'h';
    UART0_IRQHandler();
}
