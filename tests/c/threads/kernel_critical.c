// A kernel's critical section holds off tasks, and the handlers that use the kernel. Others may
// have a higher priority, and nothing masks the NMI.
int xTaskCreate(void (*)(void *), const char *, int, void *, int, void *);
void vPortEnterCritical(void), vPortExitCritical(void), vTaskSuspendAll(void), xTaskResumeAll(void);
void __disable_irq(void), __enable_irq(void), vTaskNotifyGiveFromISR(void *, void *);

static int table[4], by_task, by_uart, by_motor, by_nmi;

void UART_IRQHandler(void) {
    by_uart = 4;
    vTaskNotifyGiveFromISR(0, 0);
}

void MOTOR_IRQHandler(void) { by_motor = 4; }

void NMI_Handler(void) { by_nmi = 4; }

static void other(void *unused) { by_task = 4; }

int main(void) {
    xTaskCreate(other, "other", 128, 0, 1, 0);
    vTaskSuspendAll();
    if (by_task < 4) table[by_task] = 1; // index: safe
    if (by_uart < 4) table[by_uart] = 1; // index: unproven
    xTaskResumeAll();
    vPortEnterCritical();
    if (by_uart < 4) table[by_uart] = 1; // index: safe
    if (by_motor < 4) table[by_motor] = 1; // index: unproven
    vPortExitCritical();
    __disable_irq();
    if (by_motor < 4) table[by_motor] = 1; // index: safe
    if (by_nmi < 4) table[by_nmi] = 1; // index: unproven
    __enable_irq();
}
