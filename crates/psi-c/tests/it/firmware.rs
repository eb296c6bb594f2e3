//! Assertion macros, critical sections, inputs, assembly, and the headers of cross compilers.

use psi_c::{Input, Options};
use psi_formula::{Setting, Term};
use psi_ir::CheckKind;

use crate::compiler::Compiler;
use crate::machine;
use crate::support::{HOST, assert_lists};

fn asserting(name: &str) -> Options {
    Options { assertions: vec![name.into()], ..Options::default() }
}

#[test]
fn checks_name_their_subjects_as_written() {
    let text = "#include <stdint.h>
        #define PERIOD (100 / rate)
        #define TWICE(x) (x | x)
        struct ring { uint8_t head, data[4]; };
        void push(struct ring *r, int rate) { r->head = TWICE(r->data[rate]) % PERIOD; }";
    let program = HOST.read(text, &Options::default()).program;
    let checks: Vec<_> = program
        .checks
        .values()
        .map(|check| format!("{:?} {}", check.kind, check.subject))
        .collect();
    let expected = [
        "Null r",
        "Index r",
        "Index r->data",
        "Division rate",
        "Division PERIOD",
        "Overflow int",
        "Conversion uint8_t",
        "Null r",
        "Index r",
    ];
    assert_eq!(checks, expected);
}

#[test]
fn an_assertion_is_one_check_however_it_halts() {
    let definitions = [
        "#define REQUIRE(c) do { if (!(c)) for (;;) {} } while (0)",
        "#include <assert.h>\n#define REQUIRE(c) assert(c)",
        "#include <assert.h>\n#define SAME(s) s\n#define REQUIRE(c) SAME(assert(c))",
        "void REQUIRE(int);",
    ];
    for definition in definitions {
        let program = HOST
            .read(
                &format!("{definition}\nvoid f(int n) {{ REQUIRE(n < 3); }}"),
                &asserting("REQUIRE"),
            )
            .program;
        let checks: Vec<_> =
            program.checks.values().map(|check| (check.kind, &*check.subject)).collect();
        assert_eq!(checks, [(CheckKind::Assertion, "n < 3")], "{definition}");
    }
}

#[test]
fn a_failure_routine_is_a_check_only_outside_an_assertion_macro() {
    let text = "#include <assert.h>
        #define SAME(statement) statement
        void __assert_rtn(const char *, const char *, int, const char *);
        void f(int n) { SAME(assert(n++)); if (n) __assert_rtn(0, 0, 0, 0); }";
    let program = HOST.read(text, &asserting("assert")).program;
    let assertions = program.checks.values().filter(|check| check.kind == CheckKind::Assertion);
    assert_eq!(
        assertions.map(|check| &*check.subject).collect::<Vec<_>>(),
        ["n++", "__assert_rtn()"]
    );
}

#[test]
fn an_assertion_that_is_not_built_is_checked_but_has_no_effect() {
    let text = "#define REQUIRE(c)
        int main(void) { int n = 1; REQUIRE(n++ == 0); REQUIRE(missing > 0); return n; }";
    let program = HOST.read(text, &asserting("REQUIRE")).program;
    let outcome = machine::run(&program, &Setting::new());
    assert_eq!(
        (
            program.checks.values().filter(|it| it.kind == CheckKind::Assertion).count(),
            outcome.failed.len()
        ),
        (2, 1)
    );
    assert_eq!(outcome.results, [1.into()].into());
    assert!(program.notes[0].text.contains("`missing` is not declared"));
}

#[test]
fn critical_sections_are_macros_or_functions() {
    let text = "void lock(void), unlock(void);
        #define ENTER() do {} while (0)
        #define EXIT()
        void f(void) { lock(); unlock(); ENTER(); EXIT(); }";
    let critical =
        [("lock", "unlock"), ("ENTER", "EXIT")].map(|(enter, exit)| (enter.into(), exit.into()));
    let lowered = HOST.read(text, &Options { critical: critical.into(), ..Options::default() });
    let expected = [
        "call lock",
        "enter critical",
        "leave critical",
        "call unlock",
        "enter critical",
        "leave critical",
    ];
    assert_lists(&lowered, &expected);
}

#[test]
fn inputs_are_bounded_where_they_are_read() {
    let text = "struct adc { volatile int data; };
        #define ADC ((struct adc *)0x4000)
        #define PORT (*(volatile unsigned char *)0x20)
        extern volatile int level, samples[4];
        int sensor(void);
        void f(void) { ADC->data; PORT = PORT; level; samples[1]; sensor(); }";
    let names = ["ADC->data", "PORT", "level", "samples", "sensor", "typo"];
    let inputs = (1..).zip(names).map(|(high, name)| Input {
        name: name.into(),
        low: Term::ZERO,
        high: Term::number(high),
    });
    let lowered = HOST.read(text, &Options { inputs: inputs.collect(), ..Options::default() });
    assert_lists(
        &lowered,
        &[
            "<= 1",
            "note ADC->data is an input from 0 to 1",
            "<= 2",
            "store",
            "<= 3",
            "<= 4",
            "<= 5",
        ],
    );
    assert_eq!(lowered.unmatched, ["typo".into()]);
}

#[test]
fn named_integers_are_observed() {
    let text = "struct s { struct { int x; } in; }; void f(struct s *p, int n) { int m = n; p->in.x = m; }";
    let lowered = HOST.read(text, &Options { observe: true, ..Options::default() });
    assert_lists(
        &lowered,
        &["observe n = n", "observe n n", "observe m = m", "observe m m", "observe p->in.x = m"],
    );
}

#[test]
fn assembly_does_what_its_operands_and_instructions_say() {
    let cases: [(&str, &[&str]); 8] = [
        (r#""" ::: "memory""#, &[]),
        (r#""nop\n\tdsb 0xF" ::: "memory""#, &[]),
        (r#""movl $9, %0" :: "m"(n) : "memory""#, &["n: i32 = any"]),
        (r#""cpsid i" ::: "memory""#, &["enter critical"]),
        (r#""msr primask, %0" :: "r"(n) : "memory""#, &["leave critical"]),
        (r#""mrs %0, primask" : "=r"(n)"#, &["n: i32 = any"]),
        (
            r#""str %1, [%0]" :: "r"(p), "r"(n) : "memory""#,
            &["pass out p", "leave critical", "run outside", "note"],
        ),
        (r#""incl count""#, &["&count", "pass out", "leave critical", "run outside", "note"]),
    ];
    for (assembly, expected) in cases {
        let lowered = HOST.read(
            &format!("int count; void f(int n, int *p) {{ asm volatile({assembly}); }}"),
            &Options::default(),
        );
        assert_lists(&lowered, expected);
        let body = lowered.program.functions.values().next().unwrap().body.as_ref().unwrap();
        let marks = 2;
        assert_eq!(
            body.blocks[body.entry()].statements.len(),
            expected.len() + marks,
            "{assembly}"
        );
    }
}

#[test]
fn a_weak_name_without_a_definition_may_be_null() {
    let text = "void hook(void) __attribute__((weak)); int main(void) { return hook != 0; }";
    assert_lists(&HOST.read(text, &Options::default()), &["= null"]);
}

const STANDARD_HEADERS: &str = "assert ctype errno float inttypes limits math setjmp stdarg stdbool stddef stdint stdio stdlib string time";

fn includes(headers: &str) -> String {
    headers.split(' ').map(|header| format!("#include <{header}.h>\n")).collect()
}

#[test]
fn what_headers_offer_in_vain_is_dropped() {
    let text = includes(STANDARD_HEADERS)
        + "int f(int c) { return isdigit(c) && isnan(c * 1.) && errno; }";
    let program = HOST.read(&text, &Options::default()).program;
    assert!(program.functions.len() < 5 && program.globals.len() < 5, "{program}");
}

#[test]
#[ignore = "needs gcc"]
fn generic_mathematics_picks_a_function() {
    let text = "#include <tgmath.h>
        _Static_assert(sizeof sqrt(1.f) == 4 && sizeof pow(1.f, 2) == 8 && sizeof sqrt(1.f * I) == 8, \"\");
        long f(float x) { return lround(x); }";
    assert_lists(&Compiler::new("gcc").read(text, &Options::default()), &["Library(\"lroundf\")"]);
}

#[test]
#[ignore = "needs avr-gcc"]
fn avr_libc() {
    let text = includes(STANDARD_HEADERS)
        + &includes(
            "avr/io avr/interrupt avr/pgmspace avr/eeprom avr/sleep avr/wdt util/atomic util/delay util/crc16",
        )
        + "static const uint8_t table[] PROGMEM = {1, 2};
        volatile uint16_t ticks;
        ISR(TIMER0_OVF_vect) { ticks++; }
        int main(void) {
            ATOMIC_BLOCK(ATOMIC_RESTORESTATE) { ticks = 0; }
            _delay_ms(1); wdt_enable(WDTO_1S); sleep_mode(); sei();
            return _crc16_update(pgm_read_byte(&table[1]), PINB) + 40000;
        }";
    let lowered = Compiler::new("avr-gcc -mmcu=atmega328p -Os -DF_CPU=8000000")
        .read(&text, &Options::default());
    assert!(
        lowered
            .program
            .functions
            .values()
            .any(|function| function.runs.is_some() && !function.system)
    );
    assert_eq!(lowered.program.atomic_bytes, 1);
    assert_lists(
        &lowered,
        &["fn main", "call __iCliRetVal", "store", "call __iRestore", "i16 = convert"],
    );
    assert_lists(
        &lowered,
        &["fn __iCliRetVal", "enter critical", "fn __iRestore", "leave critical"],
    );
}

#[test]
#[ignore = "needs arm-none-eabi-gcc"]
fn newlib() {
    let text = includes(STANDARD_HEADERS)
        + "int f(char c) { assert(isdigit(c)); return getchar() + putchar(c) + feof(stdin) + errno; }";
    let lowered = Compiler::new("arm-none-eabi-gcc -mcpu=cortex-m4 -mthumb")
        .read(&text, &asserting("assert"));
    assert_lists(&lowered, &["fn f(c: u8)"]);
    assert_eq!(
        lowered.program.checks.values().filter(|check| check.kind == CheckKind::Assertion).count(),
        1
    );
}
