//! The keywords and pragmas of the vendors' compilers, and the built-in targets.

use crate::project::{Project, Run};

/// Checks `declarations`, a table of four elements, and a `main` with this body.
fn check(declarations: &str, body: &str) -> Run {
    let source = format!("{declarations}\nstatic char table[4];\nint main(void) {{ {body} }}\n");
    Project::new(&[("a.c", &source)]).psi("check a.c --cc builtin:cortex-m")
}

#[test]
fn each_form_of_handler_runs() {
    for head in [
        "#pragma vector = 4\n__interrupt void tick(void)",
        "#pragma type_attribute = __interrupt\nvoid tick(void)",
        "__irq __arm void tick(void)",
        "void tick(void) __irq",
        "void tick(void) __interrupt(1) __using(2)",
        "void tick(void) __interrupt 1",
        "void tick(void) interrupt 4 using 1",
        "void __interrupt(high_priority) tick(void)",
        "void __interrupt() tick(void)",
        "void interrupt tick(void)",
        "interrupt void tick(void)",
        "#pragma INTERRUPT(tick, IRQ)\nvoid tick(void)",
    ] {
        let declarations = format!("static unsigned char n;\n{head} {{ n = 9; }}");
        check(&declarations, "return table[n];").exits(1).says("interrupt handlers: tick");
    }
}

#[test]
fn what_is_placed_or_not_cleared_holds_any_value() {
    check("static unsigned char n;", "return table[n];").exits(0);
    for declaration in [
        "__no_init static unsigned char n;",
        "static __persistent unsigned char n;",
        "#pragma NOINIT(n)\nstatic unsigned char n;",
        "#pragma DATA_SECTION(n, \".noinit\")\nunsigned char n;",
        "#pragma object_attribute = __no_init\nunsigned char n;",
        "#pragma location = 0x200\nunsigned char n;",
        "unsigned char n @ \".noinit\";",
        "static unsigned char n @ (0x20 + 1);",
        "unsigned char n __attribute__((at(0x4000)));",
        "unsigned char n __attribute__((aligned(4), at(0x4000)));",
        "unsigned char n __at(0x20);",
        "__xdata __at 0x20 unsigned char n;",
        "unsigned char xdata n _at_ 0x8000;",
        "__sfr __at(0x80) n;",
        "sfr n = 0x80;",
        "__no_init volatile union { unsigned char n; struct { char b0 : 1; } n_bit; } @ 0x21;",
        "struct { unsigned char m; } __no_init s;\n#define n s.m",
    ] {
        assert_eq!(check(declaration, "return table[n];").exits(1).says("`table`").err, "");
    }
    check("sfr n = 0x80;", "n = 0; return table[n];").exits(1).says("`table`");
    check("sbit led = 0x90 ^ 1;\n__sbit __at(0x91) key;", "return table[(led & 1) + (key & 1)];")
        .exits(0);
}

#[test]
fn packing_is_the_vendors() {
    for (declaration, bytes) in [
        ("typedef __packed struct { char c; int i; } T;", 5),
        ("typedef __packed const struct t { char c; int i; } T;", 5),
        ("typedef struct __packed { char c; int i; } T;", 5),
        ("typedef struct { char c; __packed int i; } T;", 5),
        ("typedef struct { char c; __packed int *p; } T;", 8),
        (
            "__root int kept;\n#pragma pack(2)\ntypedef struct { char c; int i; } T;\n#pragma pack()",
            6,
        ),
    ] {
        check(
            declaration,
            &format!("_Static_assert(sizeof(T) == {bytes}, \"\"); return table[0];"),
        )
        .exits(0);
    }
}

#[test]
fn what_changes_a_size_is_refused_by_name() {
    check("char __far *p;", "").refuses(&["`__far`", "a.c:1:", "-D__far="]);
    check("__xdata unsigned char *p;", "").refuses(&["`__xdata`", "size"]);
    check("__big_endian int n;", "").refuses(&["`__big_endian`"]);
    check("#pragma bitfields=reversed", "").refuses(&["bitfields"]);
    check("__code const char text[] = \"ab\"; char *__xdata p;", "return table[text[2]];").exits(0);
}

#[test]
fn a_keyword_that_the_program_uses_as_a_name_stays_one() {
    let names = "typedef int code; struct data { int bit, far; }; static struct data data;\n\
        static int interrupt(int near) { return near * 2; } static code __data = 1;";
    let body = "code using = data.bit; return table[__data * using + interrupt(1)];";
    assert_eq!(check(names, body).exits(0).err, "");
}

#[test]
fn assembly_is_never_skipped() {
    check("unsigned char n;", "n = 0; __asm mov _n, #9 __endasm; return table[n];")
        .exits(1)
        .says("`table`");
    check("void f(void) { int n = 0; __asm { MOV n, #9 } }", "f();").exits(1).says("not read");
}

#[test]
fn each_built_in_target_has_its_sizes_and_headers() {
    let headers = "assert ctype errno float inttypes intrinsics limits math stdalign stdarg stdbool \
        stddef stdint stdio stdlib stdnoreturn string";
    let includes: String =
        headers.split(' ').map(|name| format!("#include <{name}.h>\n")).collect();
    let source = includes
        + "static_assert(sizeof(int) * 100 + sizeof(long) * 10 + sizeof(void *) == SIZES, \"\");\n\
           static_assert(sizeof(int32_t) == 4 && sizeof(size_t) == sizeof(uintptr_t), \"\");\n\
           static_assert(UINT16_MAX == 65535 && UINT32_C(1) << 31 > 0 && INT_MAX + 1LL == 1LL << (8 * sizeof(int) - 1), \"\");\n\
           #define N 4\nchar text[8];\nint main(void) { memset(text, 0, N); assert(N != 7); }\n";
    let project = Project::new(&[("a.c", &source)]);
    for (target, sizes) in [
        ("cortex-m", 444),
        ("avr", 242),
        ("riscv32", 444),
        ("riscv64", 488),
        ("xtensa", 444),
        ("msp430", 242),
    ] {
        let run = project
            .psi(&format!("check a.c --cc builtin:{target} --param N=7..20 -- -DSIZES={sizes}"));
        assert_eq!(run.exits(1).says("safe when N == 8").err, "");
    }
    project.psi("check a.c --cc builtin:z80").refuses(&["`z80`", "cortex-m, avr"]);
}

#[test]
#[ignore = "needs arm-none-eabi-gcc and avr-gcc"]
fn built_in_targets_agree_with_their_compilers() {
    let types = "int long size_t ptrdiff_t wchar_t int16_t int32_t int64_t int_fast8_t int_fast16_t \
        intptr_t intmax_t double E S";
    let mut body = "int sign = (char)200; sign = sign;\n".to_owned();
    body.extend(types.split(' ').map(|ty| format!("sign = sizeof({ty});\n")));
    let source = format!(
        "#include <stddef.h>\n#include <stdint.h>\ntypedef enum {{ A }} E;\n\
         typedef struct {{ char c; long long l; }} S;\nint main(void) {{\n{body}}}\n"
    );
    let project = Project::new(&[("a.c", &source)]);
    let ranges = |compiler: &str| {
        project.psi(&format!("ranges a.c --cc '{compiler}' --format short")).exits(0).out
    };
    assert_eq!(ranges("builtin:cortex-m"), ranges("arm-none-eabi-gcc -mcpu=cortex-m3 -mthumb"));
    assert_eq!(ranges("builtin:avr"), ranges("avr-gcc -mmcu=atmega328p"));
    assert_ne!(ranges("builtin:avr"), ranges("builtin:cortex-m"));
}
