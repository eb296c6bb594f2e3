// Each of these records but the last is written as another type, so no promise covers it.
// options: --opaque poked --opaque loaded --opaque filled --opaque pooled --opaque grown --opaque plain
// says: --opaque does not apply to it
#include <stdlib.h>
#include <string.h>

#define HANDLE(name) struct name { unsigned head, tail; }
HANDLE(poked);
HANDLE(loaded);
HANDLE(filled);
HANDLE(pooled);
HANDLE(grown);
HANDLE(plain);

struct device {
    struct filled ring;
};

static int table[4];
static _Alignas(8) unsigned char pool[8] = {9};

void poke(struct poked *h) { *(unsigned char *)h = 9; }
void load(struct loaded *h) { memcpy(h, pool, sizeof *h); }
void fill(struct device *d) { memset(d, 1, sizeof *d); }
struct pooled *take(void) { return (struct pooled *)pool; }
struct grown *grow(struct grown *h) { return realloc(h, 2 * sizeof *h); }

struct plain *create(void) { return calloc(1, sizeof(struct plain)); }
void clear(struct plain *h) { if (h != NULL) memset(h, 0, sizeof *h); }
void clone(struct plain *to, const struct plain *from) { to->head = from->head; }
void destroy(struct plain *h) { free(h); }

int use_poked(struct poked *h) { return table[h->head]; }   // index: unproven
int use_loaded(struct loaded *h) { return table[h->head]; } // index: unproven
int use_filled(struct filled *h) { return table[h->head]; } // index: unproven
int use_pooled(struct pooled *h) { return table[h->head]; } // index: unproven
int use_grown(struct grown *h) { return table[h->head]; }   // index: unproven
int use_plain(struct plain *h) { return table[h->head]; }   // index: safe
