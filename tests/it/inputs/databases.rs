//! The forms of `compile_commands.json`, and what of it reaches the compiler.

use serde_json::{Value, json};

use crate::project::Project;

/// Safe when `LAST < SIZE`, where a header and the flags give `SIZE`.
fn project(entries: Value) -> Project {
    let source =
        "#include <size.h>\n#define LAST 1\nchar t[SIZE];\nint main(void) { return t[LAST]; }";
    Project::new(&[
        ("src/a.c", source),
        ("my inc/size.h", "#define SIZE (BASE + sizeof NAME)"),
        ("build/flags.rsp", "-I\"../my inc\"\r\n@more.rsp"),
        ("build/more.rsp", "-DBASE=16 '-DNAME=\"a b\"'"),
        ("build/compile_commands.json", &entries.to_string()),
    ])
}

fn entry(file: &str, command: &str) -> Value {
    json!({"directory": ".", "file": file, "command": command})
}

const CHECK: &str = "check -p build --param LAST=0..99";

#[test]
fn every_form_of_entry_gives_the_same_result() {
    let arguments =
        ["cc", "-I", "../my inc", "-DBASE=16", "-D", "NAME=\"a b\"", "-c", "../src/a.c"];
    let entries = [
        entry("../src/a.c", r#"cc "-I../my inc" -DBASE=16 -DNAME=\"a\ b\" -o a.o -c ../src/a.c"#),
        entry("../src/a.c", "CCACHE_DIR=/x /usr/bin/ccache distcc cc @flags.rsp -c ../src/a.c"),
        entry("..\\src\\a.c", "cc @flags.rsp"),
        json!({"directory": "../build", "file": "../src/a.c", "arguments": arguments}),
    ];
    for entry in entries {
        let run = project(json!([entry])).psi(CHECK).exits(1);
        assert_eq!(run.says("LAST <= 19").says("--> src/a.c:4:").err, "");
    }
}

#[test]
fn other_languages_and_repeats_are_skipped_with_a_note() {
    let project = project(json!([
        entry("b.cpp", "c++ -c b.cpp"),
        entry("start.S", "cc -c start.S"),
        entry("../src/a.c", "cc @flags.rsp"),
        entry("../src/a.c", "cc @flags.rsp -DBASE=1"),
    ]));
    let run = project.psi(CHECK).exits(1).says("LAST <= 19");
    run.warns("b.cpp: C++").warns("start.S: assembly").warns("an earlier entry");
}

#[test]
fn the_command_line_selects_files_and_overrides_the_rest() {
    let project =
        project(json!([entry("gone.c", "cc"), entry("../src/a.c", "no-such-cc @flags.rsp")]));
    project.psi(&format!("{CHECK} --cc cc")).refuses(&["gone.c"]);
    project.psi(&format!("{CHECK} src/a.c")).refuses(&["`no-such-cc`", "--cc"]);
    project.psi(&format!("{CHECK} src/a.c --cc cc -- -DBASE=2")).exits(1).says("LAST <= 5");
    project.psi(&format!("{CHECK} other.c")).refuses(&["no entry for other.c"]);
}

#[test]
fn faults_in_a_database_are_named() {
    let cases = [
        (json!({}), "not a compilation database"),
        (json!([]), "no entry for a C file"),
        (json!([{"file": "a.c"}]), "`directory`"),
        (json!([{"directory": ".", "file": "a.c"}]), "neither `command` nor `arguments`"),
        (json!([entry("a.c", "")]), "command is empty"),
        (json!([entry("a.c", "cc \"-DA")]), "never closed"),
        (json!([entry("a.c", "cc @gone.rsp")]), "gone.rsp"),
    ];
    for (entries, message) in cases {
        project(entries).psi(CHECK).refuses(&["compile_commands.json", message]);
    }
    let project = project(json!([entry("../src/a.c", "cc @more.rsp")]));
    project.write("build/more.rsp", "@more.rsp");
    project.psi(CHECK).exits(3).warns("limit on response files");
}

#[test]
#[cfg(unix)]
fn the_compiler_runs_once_with_target_flags_alone_and_no_shell() {
    let flags = "@flags.rsp -funsigned-char -fplugin=p.so -wrapper w -Btools -MD -o out '-DX=$(touch made)' ; touch made";
    let entries =
        ["../src/a.c", "../src/b.c"].map(|file| entry(file, &format!("./logged-cc {flags}")));
    let project = project(json!(entries));
    project.write("src/b.c", "int other;");
    project.write("script", "#!/bin/sh\necho \"$@\" >> log\nexec cc \"$@\"\n");
    // Another process writes the executable, so that no thread of this one can hold it open.
    project.run("install -m 755 script build/logged-cc").exits(0);
    project.psi(CHECK).exits(1).says("LAST <= 19").warns("`-Btools` is not passed");
    assert_eq!(project.read("log"), "-funsigned-char -E -dM -v -x c -\n");
    assert!(!project.path().join("made").exists() && !project.path().join("build/made").exists());
}
