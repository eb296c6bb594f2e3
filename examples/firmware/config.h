// The settings of a fan controller. A build may override each with -D.
#ifndef CONFIG_H
#define CONFIG_H

// Bytes that wait between the receive interrupt and the main loop.
#ifndef RX_BUFFER_SIZE
#define RX_BUFFER_SIZE 64
#endif

// Timer interrupts in a second.
#ifndef TICK_HZ
#define TICK_HZ 100
#endif

// Fraction bits of a sample, which make the smoothing finer.
#ifndef SAMPLE_SCALE_BITS
#define SAMPLE_SCALE_BITS 3
#endif

// The highest level that the fan is driven to, in percent.
#ifndef LEVEL_MAX
#define LEVEL_MAX 80
#endif

// The most that the level moves from one sample to the next.
#ifndef LEVEL_STEP
#define LEVEL_STEP 5
#endif

// Levels that are kept for the host to ask for.
#ifndef HISTORY_LENGTH
#define HISTORY_LENGTH 16
#endif

// The longest message to the host.
#ifndef FRAME_SIZE
#define FRAME_SIZE 32
#endif

#endif
