// Attributes and qualifiers that change a size.
typedef enum { OFF, ON } __attribute__((mode(QI))) state;
struct pair { char bytes[4]; };
struct slot { char tag; _Atomic struct pair value; };

state now;
char six[6];

int main(void) {
    ((char *)&now)[2] = 0; // index: unproven
    six[sizeof(struct slot)] = 0; // index: unproven
}
