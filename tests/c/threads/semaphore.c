// A semaphore is a mutex only where it was taken for certain, and if nothing signals with it.
int xTaskCreate(void (*)(void *), const char *, int, void *, int, void *);
long xQueueSemaphoreTake(void *, unsigned), xQueueGenericSend(void *, const void *, unsigned, long);

static void *mutex, *event;
static int table[4], level, stage;

static void other(void *unused) {
    xQueueSemaphoreTake(mutex, 0xffffffff);
    level = 4;
    xQueueGenericSend(mutex, 0, 0, 0);
    xQueueGenericSend(event, 0, 0, 0);
    xQueueSemaphoreTake(event, 0xffffffff);
    stage = 4;
}

int main(void) {
    xTaskCreate(other, "other", 128, 0, 1, 0);
    if (xQueueSemaphoreTake(mutex, 10) != 1)
        return 1;
    if (level < 4) table[level] = 1; // index: safe
    xQueueGenericSend(mutex, 0, 0, 0);
    xQueueSemaphoreTake(mutex, 10);
    if (level < 4) table[level] = 1; // index: unproven
    xQueueSemaphoreTake(event, 0xffffffff);
    if (stage < 4) table[stage] = 1; // index: unproven
}
