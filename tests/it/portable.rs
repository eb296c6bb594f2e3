//! What is committed or uploaded is the same on any machine.

use serde_json::json;

use crate::project::{Project, Run, psi_in, words};

const DRIVER: &str = "#define DEPTH 4\nint unknown(void);\nstatic char fifo[8];\n\
    static inline int peek(void) { return fifo[DEPTH] / unknown(); }\n";

/// A project in `work`, and an SDK that is installed beside it, at `sdk`.
struct Machine {
    root: Project,
    sdk: String,
}

impl Machine {
    fn new(sdk: &str) -> Machine {
        let root = Project::new(&[
            ("work/src/main.c", "#include \"hal/fifo.h\"\nint main(void) { return peek(); }\n"),
            (&format!("{sdk}/include/hal/fifo.h"), DRIVER),
            (&format!("{sdk}/source/clock.c"), "int rate(int n) { return 9 / n; }\n"),
        ]);
        let sdk = root.path().join(sdk).display().to_string();
        Machine { root, sdk }
    }

    fn psi(&self, options: &str) -> Run {
        let sdk = &self.sdk;
        let line = format!("{options} src/main.c '{sdk}/source/clock.c' -- '-I{sdk}/include'");
        Run::of(psi_in(&self.root.path().join("work")).args(words(&line)), "")
    }
}

#[test]
fn a_report_does_not_say_where_the_sdk_is_installed() {
    let machines = ["sdk", "opt/vendor/sdk 2"].map(Machine::new);
    for command in ["check --param DEPTH=0..9", "limits"] {
        for format in ["json", "sarif", "header"] {
            let [first, second] =
                machines.each_ref().map(|it| it.psi(&format!("{command} --format {format}")).out);
            assert!(first.contains("hal/fifo.h"), "{first}");
            assert_eq!(first, second, "{command} as {format}");
        }
    }
}

#[test]
fn a_baseline_serves_on_another_machine() {
    let [first, second] = ["sdk", "opt/vendor/sdk 2"].map(Machine::new);
    let baseline = first.psi("check --param DEPTH=0..9 --format json").exits(1);
    assert_eq!(baseline.json()["checks"][0]["file"], json!("<external>/hal/fifo.h"));
    second.root.write("work/old.json", baseline.out);
    second.psi("check --param DEPTH=0..9 --baseline old.json").exits(0).says("2 open as before");
}

#[test]
fn a_baseline_with_backslashes_matches() {
    let project = Project::new(&[("src/a.c", "int f(int n) { return 9 / n; }\n")]);
    project.psi("check src/a.c -o old.json").exits(1);
    project.edit("old.json", "src/a.c", r"src\\a.c");
    project.psi("check src/a.c --baseline old.json").exits(0);
}
