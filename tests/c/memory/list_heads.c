// The head of a circular list is in no record, so only a test keeps `container_of` away from it.
#include <stddef.h>

struct link { struct link *next; };
struct device { int id; unsigned char slot; struct link link; };
#define DEVICE(p) ((struct device *)((char *)(p) - offsetof(struct device, link)))

extern int more(void);

static struct link devices = {&devices};
static struct device uart = {.slot = 7}, ports[4];
static int seen[8];

static void add(struct link *link) { link->next = devices.next, devices.next = link; }

int main(void) {
    add(&uart.link);
    for (int i = 0; i < 4; i++)
        add(&ports[i].link);
    for (struct device *d = DEVICE(devices.next); &d->link != &devices; d = DEVICE(d->link.next))
        seen[d->slot] = 1; // index: safe
    for (struct link *l = devices.next; l != &devices; l = l->next)
        seen[DEVICE(l)->slot] = 2; // index: safe
    for (struct link *l = devices.next; more(); l = l->next) {
        if (more())
            seen[0] = DEVICE(l)->id; // index: unproven
        if (more())
            seen[1] = *(int *)DEVICE(l) > 0; // index: unproven
    }
    return 0;
}
