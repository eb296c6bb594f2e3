// Each callback gets the context that is stored beside it, and each timer's function its own timer.
extern int more(void);

struct small { char *name; };
struct large { int pad[4]; char *name; };
struct handler { void (*call)(void *); void *context; };

static char text[4];
static struct small small = {text};
static struct large large = {.name = text};

static void on_small(void *context) { ((struct small *)context)->name[3] = 0; } // index: safe
static void on_large(void *context) { ((struct large *)context)->name[3] = 0; } // index: safe
static void on_either(void *context) { ((struct large *)context)->pad[3] = 0; } // index: unproven

static struct handler first = {on_small, &small}, second = {on_large, &large}, third = {on_either, &large};

int main(void) {
    if (more())
        third.context = &small;
    while (more()) {
        struct handler *handler = more() ? &first : more() ? &second : &third;
        handler->call(handler->context);
    }
    return 0;
}
