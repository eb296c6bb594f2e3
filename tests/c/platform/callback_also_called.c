// The library calls the callback with any pin, though main calls it too.
// safe when: false
#include <stdint.h>
extern void HAL_Delay(int);
static uint8_t pin, pressed[4];
void HAL_GPIO_EXTI_Callback(uint16_t p) { pin = p & 15; }
int main(void) {
    HAL_GPIO_EXTI_Callback(0);
    for (;;) { HAL_Delay(1); pressed[pin] = 1; }
}
