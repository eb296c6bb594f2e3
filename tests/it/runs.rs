//! Failing runs: the search, on the C files under `tests/runs`, and what reports make of them.
//!
//! | Comment | Expects |
//! |---|---|
//! | `// options: --input f=0..9` | (the options) |
//! | `a[i]; // fails: index` | a run for this check; no check without the comment has one |
//! | `a[i]; // no run: index` | this check open, and without a run |
//! | `*p; // warns` | a run that meets a bad pointer here |
//! | `// says: text`, `// help: text` | this text in what `psi check` or `psi explain` prints |
//! | `// no reproducer` | that `--reproduce` writes nothing; `// no reproducer built` skips the test |

use std::collections::BTreeSet;

use serde_json::Value;

use crate::project::{Project, repository};

struct Case {
    name: String,
    text: String,
    project: Project,
}

fn cases() -> Vec<Case> {
    let folders = repository("tests/runs").read_dir().unwrap();
    let files = folders.flat_map(|folder| folder.unwrap().path().read_dir().unwrap());
    let read = |file: std::io::Result<std::fs::DirEntry>| {
        let path = file.unwrap().path();
        let text = std::fs::read_to_string(&path).unwrap();
        Case { name: path.display().to_string(), project: Project::new(&[("a.c", &text)]), text }
    };
    files.map(read).collect()
}

impl Case {
    fn comments(&self, key: &str) -> BTreeSet<(u64, String)> {
        let key = format!("// {key}");
        let lines = (1..).zip(self.text.lines());
        lines
            .filter_map(|(number, line)| Some((number, line.split_once(&key)?.1.trim().to_owned())))
            .collect()
    }

    fn psi(&self, command: &str) -> crate::project::Run {
        let options: String = self.comments("options:").into_iter().map(|it| it.1).collect();
        self.project.psi(&format!("{command} a.c {options}"))
    }
}

fn list(value: &Value) -> impl Iterator<Item = &Value> {
    value.as_array().unwrap().iter()
}

fn line(entry: &Value) -> u64 {
    entry["line"].as_u64().unwrap()
}

#[test]
fn the_search_finds_the_marked_failures_and_no_others() {
    let mut faults = Vec::new();
    for case in cases() {
        let report = case.psi("check --format json").json();
        let checks = |wanted: fn(&Value) -> bool| -> BTreeSet<_> {
            list(&report["checks"])
                .filter(|it| wanted(it))
                .map(|it| (line(it), it["kind"].as_str().unwrap().to_owned()))
                .collect()
        };
        let failing = checks(|it| it["failing_run"].is_object());
        let open = checks(|it| {
            it["failing_run"].is_null() && it["verdict"] != "safe" && it["verdict"] != "unreachable"
        });
        let warnings: BTreeSet<_> =
            list(&report["warnings"]).map(|it| (line(it), String::new())).collect();
        if failing != case.comments("fails:")
            || !case.comments("no run:").is_subset(&open)
            || warnings != case.comments("warns")
            || list(&report["contradictions"]).count() > 0
        {
            faults.push(format!(
                "{}: runs for {failing:?}, none for {open:?}, warnings at {warnings:?}",
                case.name
            ));
        }
        let explained =
            failing.first().map(|(line, _)| case.psi(&format!("explain a.c:{line}")).out);
        let text = case.psi("check").out + &explained.unwrap_or_default();
        let said = case.comments("says:").into_iter().chain(case.comments("help:"));
        faults.extend(
            said.filter(|it| !text.contains(&it.1))
                .map(|it| format!("{}: `{}` is not in\n{text}", case.name, it.1)),
        );
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
#[ignore = "needs the sanitizers' libraries"]
fn a_reproducer_shows_its_fault_under_the_sanitizers() {
    let mut built = 0;
    for case in cases().iter().filter(|it| !it.text.contains("// no reproducer built")) {
        case.psi("check --reproduce out");
        if case.text.contains("// no reproducer") {
            assert!(!case.project.path().join("out").exists(), "{}", case.name);
            continue;
        }
        for (line, _) in case.comments("fails:").into_iter().chain(case.comments("warns")) {
            println!("{}", case.name);
            let sanitizers = "-fsanitize=address,undefined -fno-sanitize-recover=all";
            case.project.run(&format!("cc -g {sanitizers} a.c out/a-{line}.c -o a")).exits(0);
            let run = case.project.run("./a").warns(&format!("a.c:{line}"));
            assert_ne!(run.status, Some(0));
            built += 1;
        }
    }
    assert!(built >= 7);
}

fn faulty() -> Project {
    Project::new(&[("a.c", &crate::project::read("tests/runs/outside/written.c"))])
}

#[test]
fn a_run_is_an_error_in_every_format() {
    let project = faulty();
    let text = project.psi("check a.c").exits(1).says("`psi explain a.c:16` shows the run").out;
    assert!(text.starts_with("error[index]: the access leaves `slots`"), "{text}");
    project.psi("check a.c --format short").says("a.c:16:").says(": error: ");
    let sarif = project.psi("check a.c --format sarif").json();
    let result = &sarif["runs"][0]["results"][0];
    assert_eq!(result["level"], "error");
    let last = list(&result["codeFlows"][0]["threadFlows"][0]["locations"]).last().unwrap();
    assert_eq!(last["location"]["message"]["text"], "index 8; `slots` has 0..7");
}

#[test]
fn without_runs_it_is_only_unproven() {
    let report = faulty().psi("check a.c --no-runs --format json").exits(1).json();
    assert!(list(&report["checks"]).all(|check| check["failing_run"].is_null()));
    assert!(list(&report["checks"]).any(|check| check["verdict"] == "unproven"));
}

#[test]
fn the_runs_do_not_depend_on_the_number_of_threads() {
    let project =
        Project::new(&[("a.c", &xtask::source(xtask::Family::General, 1, xtask::Target::Host))]);
    let options = project.read("a.c").lines().next().unwrap().replace("// options:", "");
    let [one, four] =
        [1, 4].map(|it| project.psi(&format!("check a.c {options} -j {it} --format json")).out);
    assert!(one.contains("failing_run"));
    assert_eq!(one, four);
}

#[test]
fn limits_tell_an_end_that_fails_from_one_that_is_not_proved() {
    let project = Project::new(&[(
        "a.c",
        "#define SIZE 8\n#define ROUNDS 2\n#define SLOTS 4\n\
        double sin(double);\nint next(void);\nchar buffer[16], slots[SLOTS];\n\
        int main(void) {\n\
        buffer[SIZE] = 1;\n\
        for (unsigned n = 6, i = 0; n != 1 && i < 100; n = n % 2 ? n * 3 % 1024 + 1 : n / 2, i++)\n\
        if (i > 90) buffer[ROUNDS] = 1;\n\
        return slots[next() & 7];\n}\n",
    )]);
    let report = project.psi("limits a.c --format json").json();
    let row = |name: &str| list(&report["limits"]).find(|it| it["name"] == name).unwrap();
    assert_eq!(row("SIZE")["upper_run"]["setting"]["SIZE"], "16");
    assert_eq!(row("SIZE")["lower_run"]["setting"]["SIZE"], "-1");
    assert_eq!(row("ROUNDS")["upper"], "15");
    assert!(row("ROUNDS")["upper_run"].is_null());
    assert_eq!(line(&row("SLOTS")["fails_now"][0]), 11);
}

#[test]
fn explain_fits_its_advice_to_the_cause() {
    let cases = [
        ("char *get(int); int f(int);\nint main(void) { return get(4)[f(0) & 3]; }", "--allocator"),
        (
            "double level(void), sin(double); char t[1];\nint main(void) { return t[(int)(sin(level()) * 9)]; }",
            "floating-point",
        ),
        (
            "char a[2], b[9], t[4]; int f(void);\nint main(void) { char *p = f() ? a : b; return p[t[f() & 3] + 3]; }",
            "an object of 2 to 9 bytes",
        ),
        (
            "\nint first(const unsigned char *data, int size) { return size > 1 ? data[1] : 0; }",
            "--buffer",
        ),
    ];
    for (text, advice) in cases {
        let run =
            Project::new(&[("a.c", text)]).psi("explain a.c:2 --no-runs").exits(0).says(advice);
        assert!(!run.out.contains("volatile"), "{}", run.out);
    }
}

#[test]
fn a_cross_check_of_a_sound_result_changes_nothing() {
    let project = Project::ring();
    let check = |more: &str| {
        project.psi(&format!("check ring.c --param RING_SIZE=1..1000 --format json {more}")).json()
    };
    let (plain, crossed) = (check(""), check("--cross-check"));
    assert_eq!(crossed["safe_when"], plain["safe_when"]);
    assert_eq!(list(&crossed["contradictions"]).count(), 0);
}
