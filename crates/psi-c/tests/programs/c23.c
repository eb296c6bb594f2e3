// C23's spellings, which are read whatever standard the compiler names.
[[nodiscard, gnu::unused]] static int last(int, [[maybe_unused]] int value) { return value; }

enum small : unsigned char { ONE = 1, MANY = 1'00 };
constexpr int LENGTH = 2 * 2;
static_assert(sizeof(enum small) == 1 && sizeof ONE == 1 && alignof(char) == 1);
static thread_local int table[LENGTH] = {};
struct spaced { char a; alignas(8) char b; };
static_assert(sizeof(struct spaced) == 16 && u8'a' == 97, "aligned");

int main() {
    bool yes = true;
    auto pointer = &table[0];
    typeof_unqual(LENGTH) copy = LENGTH;
    assert(yes && pointer != nullptr && ++copy == 5 && last(1, MANY) == 100);
    switch (copy) {
    case LENGTH:
        [[fallthrough]];
    default:
        int after_label = false;
        return after_label;
    }
end:
}
