// Designators, braces that are left out, strings and compound literals.
#include <assert.h>
#include <stddef.h>

struct point { int x, y; };
struct shape { char name[4]; struct point corners[2]; union { int radius; char sides; }; int last; };

static struct shape flat = {"box", 1, 2, 3, 4, 5, 6};
static struct shape named = {.corners[1].x = 7, 8, 9, 10, .name = {"ab"}};
static struct shape switched = {.radius = 300, .sides = 4};
static int sparse[] = {1, [4] = 5, 6, [1 ... 2] = 9, [2] = 3};
static char texts[][3] = {"abc", {'d'}, "e"};
static const char *words[] = {"one", "two" "!", 0};
static struct point *corner = &flat.corners[1], *literal = &(struct point){.y = 2};
static struct { int length; short items[]; } filled = {3, {4, 5, 6}};
static const int base = 4;
static int derived = base * 2, braced = {3}, tentative[], tentative[2];
static wchar_t wide[] = L"é";

int main(void) {
    assert(flat.name[2] == 'x' && flat.corners[1].y == 4 && flat.radius == 5 && flat.last == 6);
    assert(named.corners[0].x == 0 && named.corners[1].y == 8 && named.radius == 9 && named.last == 10);
    assert(named.name[1] == 'b' && named.name[3] == 0 && switched.sides == 4);
    assert(sizeof sparse == 6 * sizeof(int) && sparse[1] == 9 && sparse[2] == 3 && sparse[3] == 0 && sparse[5] == 6);
    assert(sizeof texts == 9 && texts[0][2] == 'c' && texts[1][1] == 0 && texts[2][0] == 'e');
    assert(words[1][3] == '!' && !words[2] && corner->x == 3 && literal->y == 2 && filled.items[2] == 6);
    assert(derived == 8 && braced == 3 && tentative[1] == 0 && wide[0] == 0xe9 && sizeof wide == 2 * sizeof *wide);

    int n = 1, in_order[] = {n, ++n, n};
    struct point from = {n, n + 1}, pair[2] = {from, 7};
    struct node { struct node *next; } ring = {&ring};
    assert(in_order[0] == 1 && in_order[2] == 2 && pair[0].y == 3 && pair[1].x == 7 && pair[1].y == 0);
    assert(ring.next == &ring);
    for (int i = 0; i < 2; i++) {
        int *fresh = (int[]){i, 0}, empty[2] = {};
        assert(fresh[0] == i && fresh[1] == 0 && empty[1] == 0);
        fresh[1] = empty[1] = 9;
    }
    return 0;
}
