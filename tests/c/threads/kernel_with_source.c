// The kernel puts a task's argument on a stack that only its context switch touches.
extern void wait(void);

static struct task { void **top; } first, *pxCurrentTCB;
static void *stack[8];

int xTaskCreate(void (*code)(void *), const char *name, int depth, void *argument, int priority, void *handle) {
    stack[0] = argument, stack[1] = code, stack[2] = 0;
    first.top = stack;
    pxCurrentTCB = &first;
    return 1;
}

void PendSV_Handler(void) { __asm__ volatile("push pxCurrentTCB" : : : "memory"); }

static struct port { unsigned char next; char bytes[4]; } port;

static void serve(void *argument) {
    struct port *own = argument;
    for (;; wait()) {
        own->bytes[own->next] = 1; // index: safe
        own->next = (own->next + 1) % 4;
        own->bytes[stack[2] ? 4 : 0] = 1; // index: unproven
    }
}

int main(void) { return xTaskCreate(serve, "serve", 8, &port, 1, 0); }
