//! The inputs in `tests/inputs`: databases, dialects and headers as users bring them.

use serde_json::Value;

use crate::project::Project;

const ARM: &str = "--cc arm-none-eabi-gcc";

fn folder(name: &str) -> Project {
    Project::copy_of(&format!("tests/inputs/{name}"))
}

fn report(project: &Project, arguments: &str) -> Value {
    project.psi(&format!("check {arguments} --format json")).json()
}

#[test]
fn a_backslash_in_an_include_folder_is_a_separator() {
    let run = folder("windows").psi("check -p include.json").exits(1);
    run.says("`buf` has").says("0..3");
}

#[test]
fn a_missing_compiler_is_named_with_its_backslashes() {
    let name = r"`C:\PROGRA~2\GNUTOO~1\bin\AR10B2~1.EXE`";
    folder("windows").psi("check -p compiler.json").refuses(&[name, "--cc"]);
}

#[test]
#[ignore = "needs arm-none-eabi-gcc"]
fn another_compiler_stands_in_with_a_note_on_the_flags_that_it_does_not_take() {
    folder("windows").psi(&format!("check -p compiler.json {ARM}")).exits(1).says("0..3");
    let project = folder("vendor");
    project.psi(&format!("check -p esp.json {ARM}")).exits(0).warns("left out: `-mlongcalls`");
    let run = project.psi(&format!("check -p iar.json {ARM}")).exits(0);
    run.warns("left out: `-Ohz`").warns("`--cpu=Cortex-M4` is read as `-mcpu=cortex-m4`");
}

#[test]
#[ignore = "needs clang"]
fn clangs_configuration_file_chooses_the_target() {
    folder("clang_config").psi("check -p .").exits(1).says("overflow").says("long");
}

#[test]
fn iars_handler_runs() {
    let found = report(&folder("vendor"), "iar_isr.c --cc builtin:cortex-m");
    assert_eq!((&found["handlers"][0], &found["safe_when"]), (&"isr".into(), &"false".into()));
}

#[test]
fn the_vendors_declarations_have_their_meaning() {
    let project = folder("vendor");
    let check = |file: &str| project.psi(&format!("check {file} --cc builtin:cortex-m"));
    for file in ["iar_at.c", "iar_noinit.c", "keil_irq.c", "packed.c", "keil_asm.c"] {
        assert_eq!(check(file).exits(0).err, "");
    }
    check("keil_irq.c").says("interrupt handlers: isr");
    project.edit("iar_at.c", "P1OUT&3", "P1OUT&4");
    check("iar_at.c").exits(1);
    project.edit("iar_noinit.c", "b[0]", "b[b[0]]");
    check("iar_noinit.c").exits(1);
    project.edit(
        "packed.c",
        "return sizeof(T);",
        "_Static_assert(sizeof(T) == 5, \"\"); static char b[6]; return b[sizeof(T)];",
    );
    check("packed.c").exits(0).says("\nsafe\n");
    project.edit("keil_asm.c", "return 0;", "f();");
    check("keil_asm.c").exits(0).says("f has no body");
}

#[test]
#[cfg(target_os = "linux")]
fn a_header_in_another_case_is_found_with_a_warning() {
    folder("vendor").psi("check case.c").exits(0).warns("`Config.h` is taken to be config.h");
}

#[test]
fn a_guard_is_written_again_once_it_is_included() {
    let project = folder(".");
    let write = || {
        project.psi("limits includes_its_guard.c -o guard.h").exits(0);
        project.read("guard.h")
    };
    assert_eq!(write(), write());
    project.edit("includes_its_guard.c", "b[N]", "b[70]");
    assert!(write().contains("N <= 70"));
    project.edit("includes_its_guard.c", "b[70]", "b[90]");
    project.psi("limits includes_its_guard.c").says("90");
    assert!(write().contains("N <= 90"), "the old header sets no limit");

    project.write("guard.h", "/* The user's own. */\n");
    project.psi("limits includes_its_guard.c -o guard.h").refuses(&["it is an input"]);
}

#[test]
#[ignore = "needs avr-gcc"]
fn a_guard_stops_a_literal_of_a_narrower_type() {
    let project = folder(".");
    project.psi("limits guard_type.c --cc 'avr-gcc -mmcu=atmega328p' -o guard.h").exits(0);
    project.write("use.c", "#include \"guard_type.c\"\n#include \"guard.h\"\n");
    let build =
        |baud| project.run(&format!("avr-gcc -mmcu=atmega328p -fsyntax-only -DBAUD={baud} use.c"));
    build(115200).exits(0);
    build(9600).exits(1).warns("psi proves the overflow check");
}

#[test]
#[ignore = "needs arm-none-eabi-gcc"]
fn a_fortified_call_has_one_finding() {
    let options = "fortified.c --cc 'arm-none-eabi-gcc -Os' --format json -- -D_FORTIFY_SOURCE=1";
    let found = folder(".").psi(&format!("check {options}")).exits(0).json();
    assert_eq!(found["allowed"].as_array().unwrap().len(), 1);
    assert_eq!(found["allowed"][0]["line"], 4);
}

#[test]
#[ignore = "needs clang"]
fn microsofts_bit_fields_are_laid_out_as_clang_does() {
    const MINGW: &str = "clang --target=x86_64-w64-mingw32";
    let project = folder(".");
    project.psi(&format!("check unused_bit_field.c --cc '{MINGW}'")).exits(0).says("\nsafe\n");

    let mut random = fastrand::Rng::with_seed(1);
    let mut source = String::new();
    for record in 0..300 {
        let pack = ["", "", "", "1", "2"][random.usize(..5)];
        source += &format!("#pragma pack({pack})\nstruct s{record} {{ char first;");
        for member in 0..random.usize(1..7) {
            let (ty, bits) =
                [("char", 8), ("short", 16), ("int", 32), ("long long", 64)][random.usize(..4)];
            source += &match random.usize(..6) {
                0 => format!(" {ty} m{member};"),
                1 if pack.is_empty() => format!(" {ty} : 0;"),
                _ => format!(" {ty} m{member} : {};", random.usize(1..=bits)),
            };
        }
        source += &format!(" }};\nint size{record} = sizeof(struct s{record});\n");
    }
    project.write("sizes.c", &source);
    let compiled = project.run(&format!("{MINGW} -S -emit-llvm -o - sizes.c")).exits(0).out;
    for line in compiled.lines().filter_map(|line| line.strip_prefix("@size")) {
        let (record, size) =
            (line.split(' ').next().unwrap(), line.split([' ', ',']).nth(5).unwrap());
        source += &format!("_Static_assert(sizeof(struct s{record}) == {size}, \"\");\n");
    }
    assert_eq!(source.matches("_Static_assert").count(), 300);
    project.write("sizes.c", &source);
    project.psi(&format!("check sizes.c --cc '{MINGW}'")).exits(0);
}
