//! What reaches a terminal, and an editor that reads one line a finding.

use crate::project::{Project, Run, psi_in, words};

/// An escape sequence, the same in its one-character form, a bell and a backspace.
const CONTROLS: &str = "\x1b[2J\u{9b}2J\x07\x08";

#[test]
fn no_control_character_of_an_input_is_printed() {
    let name = format!("a{CONTROLS}.c");
    let source = format!(
        "#warning {CONTROLS}\n#include <assert.h>\n#define N 4\nint a[8];\nvolatile int v;\n\
         int main(void) {{\n    int i = N;\n    assert(i < 9 && \"{CONTROLS}\");\n\
         \x20   v = 1 / v; // psi: allow division -- {CONTROLS}\n    return a[i]; // {CONTROLS}\n}}\n"
    );
    let project = Project::new(&[
        (&name, &source),
        ("error.c", &format!("#error {CONTROLS}\n")),
        ("include.c", &format!("#include \"{CONTROLS}.h\"\n")),
        ("stray.c", &format!("int x = {CONTROLS};\n")),
        ("a.psi", &format!("x = {CONTROLS}\n")),
        ("a.json", r#"[{"directory": ".", "file": "a.c", "command": "\u001b\u009bcc a.c"}]"#),
    ]);
    let commands = ["check", "ranges", "limits", &format!("explain '{name}:10'")];
    let reports = commands.iter().flat_map(|command| {
        let formats = ["text", "short", "json", "sarif", "html", "header"];
        formats.map(|format| format!("{command} '{name}' --param N=0..20 --all --format {format}"))
    });
    let others = [
        &format!("equations '{name}' --param N"),
        &format!("check 'gone{CONTROLS}.c'"),
        "check error.c",
        "check include.c",
        "check stray.c",
        "check -p a.json",
        "solve a.psi",
    ];
    for command in reports.chain(others.map(String::from)) {
        // With colours forced, nothing strips an escape sequence on the way.
        let mut psi = psi_in(project.path());
        let run = Run::of(psi.args(words(&command)).env("CLICOLOR_FORCE", "1"), "");
        assert!(matches!(run.status, Some(0..=2)) && run.out.len() + run.err.len() > 0, "{run:?}");
        let text = run.out + &run.err;
        assert!(!text.contains(['\u{9b}', '\x07', '\x08']), "{command:?}: {text:?}");
        assert!(!text.contains("\x1b[2J"), "{command:?}: {text:?}");
    }
}

#[test]
fn the_short_format_has_one_line_a_finding() {
    let source = "#define N 4\nint a[8], get(void);\nint main(void) {\n  int n = get();\n\
        \x20 if (n * (n % 2) == 123456789 + n % 2 % 1 * n) a[n % 2] = 1;\n  return a[N];\n}\n";
    let project = Project::new(&[("src/a.c", source)]);
    let check = "check src/a.c --param N=0..9 --checks index --format short";
    let run = project.psi(&format!("{check} --no-runs")).exits(1);
    let starts: Vec<_> = run.out.lines().map(|line| line.split(": the ").next().unwrap()).collect();
    assert_eq!(starts, ["src/a.c:5:50: warning", "src/a.c:6:11: warning"]);
    project.psi(check).says("src/a.c:6:11: error: the access leaves `a`").says(" [index]\n");
    project.psi("limits src/a.c --format short").exits(0).says("src/a.c:1:9: note: ");
    project.write("src/a.c", "#warning soon\nint x = = 1;\n");
    let errors = project.psi("check src/a.c --format short").exits(2).err;
    assert!(errors.starts_with("src/a.c:2:9: error: ") && errors.lines().count() == 1, "{errors}");
}

#[test]
#[ignore = "needs util-linux's script"]
fn progress_is_shown_on_a_terminal_alone() {
    let project = Project::ring();
    let psi = env!("CARGO_BIN_EXE_psi");
    let line = format!("env TERM=xterm script -qec \"'{psi}' limits ring.c -o out\" /dev/null");
    project.run(&line).exits(0).says("finding limits, ");
    assert_eq!(project.psi("limits ring.c").exits(0).says(&project.read("out")).err, "");
}
