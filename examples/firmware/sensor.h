#ifndef SENSOR_H
#define SENSOR_H

// Takes a sample. Returns the fan's next level, which is at most LEVEL_STEP from the last.
int sensor_next_level(void);

#endif
