// options: --checks +string --param N=8..64
#include <stdio.h>
#include <string.h>

#define N 16

int next(void);

static char line[N], names[3][8] = {"idle", "running", "halted"}, raw[4] = "abcd";
static const char *const words[] = {"on", "off"};

int main(void) {
    char copy[N], cleared[N] = {0}, tight[N], typed[N], unset[N];
    strncpy(copy, words[next() & 1], N - 1);
    copy[N - 1] = 0;
    puts(copy); // string: safe
    fread(cleared, 1, 10, stdin); // index: safe when N >= 10
    puts(cleared); // string: safe when N >= 11
    fread(tight, 1, N, stdin);
    printf("%.4s", tight); // string: unreachable
    printf("%s", tight); // string: unproven
    if (fgets(typed, N, stdin))
        puts(typed); // string: safe
    fgets(unset, N, stdin);
    puts(unset); // string: unproven
    snprintf(tight, N, "%d", next());
    puts(tight); // string: safe
    puts(names[next() & 1]); // string: safe
    puts(raw); // string: unproven
    for (int i = 0; i < 7; i++)
        line[i] = (char)next();
    puts(line); // string: safe
    char built[N];
    int length = 0;
    built[0] = 0;
    while (length < 7 && next()) {
        built[length++] = 'x';
        built[length] = 0;
    }
    puts(built); // string: safe
    built[length] = '!';
    puts(built); // string: unproven
}
