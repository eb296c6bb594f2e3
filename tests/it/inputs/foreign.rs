//! Databases from Windows, and of compilers that psi cannot ask.

use serde_json::{Value, json};

use crate::project::{Project, Run};

/// The access is out of bounds with `board/config.h`, and safe with `defaults/config.h`.
fn check(entry: Value) -> Run {
    let project = Project::new(&[
        ("src/main.c", "#include \"config.h\"\nchar b[LEN];\nint main(void) { return b[9]; }\n"),
        ("my board/Config.h", "#define LEN 4\n"),
        ("board/config.h", "#define LEN 4\n"),
        ("defaults/config.h", "#define LEN 64\n"),
        ("build/flags.rsp", r"-I..\board"),
        ("build/m.cfg", "# A comment.\n-I<CFGDIR>/../board \\\n  -fshort-enums\n"),
        ("build/compile_commands.json", &json!([entry]).to_string()),
    ]);
    project.psi("check -p build")
}

fn command(words: &str) -> Run {
    check(
        json!({"directory": ".", "file": "../src/main.c", "command": format!("{words} -I../defaults")}),
    )
}

#[test]
fn every_spelling_of_a_folder_finds_the_boards_header() {
    command("cc").exits(0);
    for words in [
        r"cc -I..\board",
        r"cc -I ..\board\",
        r#"cc "-I..\BOARD\\""#,
        r#"cc -I"..\my board""#,
        "cc @flags.rsp",
        "cc --sysroot=.. -I=/board",
        "cc -I$SYSROOT/board --sysroot ..",
        "cc --config=./m.cfg",
        r"iccarm.exe -I ..\board\ --cpu Cortex-M0+",
        "iccarm -f flags.rsp",
        "armcc --via=flags.rsp",
        "cl430 --include_path=../board",
        "xtensa-esp32-elf-gcc -I../board",
    ] {
        command(words).exits(1).says("0..3");
    }
}

#[test]
#[cfg(unix)]
fn a_project_from_another_drive_is_found_here() {
    let entry = |folders: &str| {
        let command = format!(r"C:\gnu\bin\riscv-none-elf-gcc.exe {folders} -IC:/Work/fw/defaults");
        json!({"directory": r"C:\Work\fw\Debug", "file": r"C:\Work\fw\SRC\main.c", "command": command})
    };
    for folders in [r"-Ic:\work\fw\board", r"-I..\board"] {
        check(entry(folders)).exits(1).says("0..3").warns("C:/Work/fw is taken to be");
    }
    check(entry(r"-ID:\sdk\inc")).exits(0).warns("D:/sdk/inc is not on this machine");
}

#[test]
fn no_flag_that_may_matter_is_dropped_in_silence() {
    let harmless =
        "-Wall -g3 -MMD -MF a.d -ffunction-sections -fno-strict-aliasing -pipe -c -o a.o";
    assert_eq!(command(&format!("cc {harmless}")).exits(0).err, "");
    for flag in ["-fsso-struct=big-endian", "-traditional-cpp", "-Wl,--wrap=malloc", "-I-"] {
        command(&format!("cc {flag}")).exits(0).warns(&format!("left out: `{flag}`"));
    }
    command("cc -Xclang -fno-signed-char").warns("`-fno-signed-char`");
    command("xtensa-esp32-elf-gcc -mlongcalls")
        .warns("description of xtensa")
        .warns("`-mlongcalls`");
    command("armcc --split_sections")
        .warns("`--split_sections`")
        .warns("macros that `armcc` predefines");
}

#[test]
fn a_vendors_flags_keep_their_meaning() {
    let source = "enum e { A };\nchar b[2];\nint main(void) { return b[((char)200 < 0) + sizeof(enum e)]; }\n";
    let status = |command: &str, options: &str| {
        let entries = json!([{"directory": ".", "file": "a.c", "command": command}]).to_string();
        Project::new(&[("a.c", source), ("c.json", &entries)])
            .psi(&format!("check -p c.json {options}"))
    };
    status("iccarm a.c", "").exits(0);
    status("iccarm --char_is_signed a.c", "").exits(1);
    status("armcc --enum_is_int a.c", "").exits(1);
    status("sdcc -mmcs51 a.c", "").refuses(&["`sdcc`", "builtin:"]);
    status("sdcc -mmcs51 a.c", "--cc builtin:avr").exits(0).warns("`-mmcs51`");
    status("cl2000 a.c", "--cc cc").refuses(&["16 bits"]);
    status("avr-gcc -mmcu=atmega8 a.c", "--cc cc")
        .warns("other type sizes")
        .warns("`-mmcu=atmega8`");
}
