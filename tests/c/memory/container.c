// A pointer to a member leads back to its record.
#include <stddef.h>

struct node { struct node *next; };
struct item { int id; struct node node; char tag[4]; };
struct derived { struct node base; int extra; };

static struct item pool[8];
static struct derived one;
static struct node *head;

int main(void) {
    for (int i = 0; i < 8; i++) {
        pool[i].node.next = head;
        head = &pool[i].node;
    }
    for (struct node *n = head; n; n = n->next) {
        struct item *item = (struct item *)((char *)n - offsetof(struct item, node));
        item->tag[3] = 0; // index: safe
    }
    struct node *base = &one.base;
    return ((struct derived *)base)->extra; // index: safe
}
