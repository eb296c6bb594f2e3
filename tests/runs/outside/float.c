// says: `temperature` returns
float temperature(void);
static int table[10];

int main(void) {
    float t = temperature();
    return t >= 0 && t <= 100 ? table[(int)(t / 10)] : 0; // fails: index
}
