// The hardware. Its functions come with the vendor's library, which psi is not given.
#ifndef BOARD_H
#define BOARD_H

#include <stdint.h>

#define CPU_HZ 48000000ul

struct registers {
    uint32_t uart_status;
    uint32_t uart_data;
    uint32_t timer_reload;
    uint32_t fan_duty;
};

#ifndef BOARD
#define BOARD ((volatile struct registers *)0x40000000ul)
#endif

#define UART_RECEIVED 1u
#define UART_BUSY 2u
#define TIMER_RELOAD_MAX 0xfffffful

// A reading of the 12-bit converter.
uint16_t adc_convert(void);

void interrupts_disable(void);
void interrupts_enable(void);
void wait_for_interrupt(void);

#endif
