// A fan follows a temperature sensor, and a host asks for its recent levels over a serial line.
#include <string.h>

#include "board.h"
#include "config.h"
#include "sensor.h"
#include "tick.h"
#include "uart.h"

#define SAMPLE_PERIOD_MS 50

// The duty cycle for each ten percent.
static const uint16_t duty[] = {0, 180, 240, 310, 390, 480, 570, 670, 780, 890, 1000};

static uint8_t history[HISTORY_LENGTH];
static unsigned oldest;

static void control_fan(void) {
    int level = sensor_next_level();
    BOARD->fan_duty = duty[level / 10];
    history[oldest] = level;
    if (++oldest == HISTORY_LENGTH)
        oldest = 0;
}

static void send_history(void) {
    uint8_t frame[FRAME_SIZE];
    frame[0] = 'H';
    frame[1] = oldest;
    memcpy(frame + 2, history, sizeof history);
    uart_write(frame, sizeof history + 2);
}

int main(void) {
    tick_start();
    for (;;) {
        uint8_t command = 0;
        while (uart_read(&command))
            if (command == 'h')
                send_history();
        if (tick_elapsed(SAMPLE_PERIOD_MS))
            control_fan();
        wait_for_interrupt();
    }
}
