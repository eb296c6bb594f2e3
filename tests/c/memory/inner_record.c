// A record of plain data that is passed out exposes nothing around it, unless it can come back.
#include <stddef.h>

struct stamp { int hours, minutes; };
struct link { struct link *next; };
extern void read_clock(struct stamp *), enlist(struct link *);
extern struct stamp *earliest(void);

static struct log { unsigned char used; struct stamp stamp; } log;
static struct alarm { unsigned char tone; struct stamp stamp; } alarm;
static struct job { unsigned char step; struct link link; } job;
static char table[4];

int main(void) {
    read_clock(&log.stamp);
    read_clock(&alarm.stamp);
    enlist(&job.link);
    table[log.used] = 1;        // index: safe
    table[log.stamp.hours] = 1; // index: unproven
    table[job.step] = 1;        // index: unproven
    alarm.tone = 0;
    struct alarm *due = (struct alarm *)((char *)earliest() - offsetof(struct alarm, stamp));
    due->tone = 9;            // index: unproven
    return table[alarm.tone]; // index: unproven
}
