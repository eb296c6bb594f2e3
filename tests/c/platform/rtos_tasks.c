// One task resets the count between the other's test and its use.
// safe when: false
extern int xTaskCreate(void (*)(void *), const char *, int, void *, int, void *);
extern void vTaskStartScheduler(void), vTaskDelay(int);
static volatile int count;
static int stack[8];

void SysTick_Handler(void) {}

static void producer(void *a) {
    for (;;) {
        if (count < 8)
            stack[count++] = 1;
        else
            count = 0;
        vTaskDelay(1);
    }
}

static void consumer(void *a) {
    for (;;) {
        if (count > 0)
            stack[count - 1] = 0;
        vTaskDelay(1);
    }
}

int main(void) {
    xTaskCreate(producer, "p", 128, 0, 2, 0);
    xTaskCreate(consumer, "c", 128, 0, 1, 0);
    vTaskStartScheduler();
}
