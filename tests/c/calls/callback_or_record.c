// A message holds a function or a record. Calling it hands nothing to code that is not given.
extern int any(void);

struct job { struct job *next; unsigned char slot; };
static struct job job;
static union { void (*run)(struct job *); struct job *job; } message;
static char table[4];

static void finish(struct job *it) { it->slot = 3; }

int main(void) {
    message.job = &job;
    message.run = finish;
    message.run(&job);
    any();
    return table[job.slot]; // index: safe
}
