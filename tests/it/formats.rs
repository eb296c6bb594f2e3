//! SARIF and the C header, and hostile text in every format.

use serde_json::{Value, json};

use crate::project::{Project, read, repository};

const SWEEP: &str = "check ring.c --param RING_SIZE=1..1024";

/// A path and a source line that try to break out of comments, strings, scripts and terminals.
pub(crate) const HOSTILE_PATH: &str = "x*/</script><img src=x>\"é??/\x1b[2J.c";
pub(crate) const HOSTILE_SOURCE: &str = "#define N 4\nint a[8];\nvolatile int v;\nint main(void) {\n\
    return a[N] / v; // </script><img src=x onerror=alert(1)> <!-- */ \x1b[31m @DATA@\n}\n";

/// Whether `header` compiles after these definitions.
pub(crate) fn compiles(project: &Project, header: &str, definitions: &str) -> bool {
    project.write("use.c", format!("#include \"{header}\"\nint used;\n"));
    let run = project.run(&format!(
        "cc -std=c11 -Wall -Werror -Wno-trigraphs -fsyntax-only {definitions} use.c"
    ));
    assert!(run.status == Some(0) || run.err.contains("psi "), "{}", run.err);
    run.status == Some(0)
}

#[test]
fn a_header_stops_a_build_outside_the_proved_settings() {
    let project = Project::ring();
    project.psi("limits ring.c --format header -o limits.h").exits(0);
    project.psi(&format!("{SWEEP} --format header -o check.h")).exits(1);
    for header in ["limits.h", "check.h"] {
        let builds = ["0", "1", "256", "256u", "257", "5000"]
            .map(|it| compiles(&project, header, &format!("-DRING_SIZE={it}")));
        assert_eq!(builds, [false, true, true, true, false, false], "{}", project.read(header));
        assert!(project.read(header).contains("the conversion check at ring.c:17"));
    }
}

#[test]
fn a_header_stops_a_build_whose_code_was_not_read() {
    let sides =
        "#if MODE == 2\nint odd(void) { return +; }\n#elif MODE == 3\n#include \"gone.h\"\n#endif";
    let source =
        format!("#define MODE 1\n{sides}\nint a[9];\nint main(void) {{ return a[MODE]; }}\n");
    let project = Project::new(&[("a.c", &source)]);
    project.psi("check a.c --param MODE=0..4 -o a.h").exits(1);
    let builds = [1, 2, 3, 4].map(|mode| compiles(&project, "a.h", &format!("-DMODE={mode}")));
    assert_eq!(builds, [true, false, false, true], "{}", project.read("a.h"));
}

#[test]
fn a_headers_arithmetic_does_not_overflow() {
    let source = "#define A 2\n#define B 2\nint main(void) { return A * B; }\n";
    let project = Project::new(&[("a.c", source)]);
    project.psi("check a.c --param A=1..100000 --param B=1..100000 -o a.h").exits(1);
    assert!(compiles(&project, "a.h", "-DA=46340 -DB=46340"));
    assert!(!compiles(&project, "a.h", "-DA=65536 -DB=65536"));
}

fn results(log: &Value) -> &Vec<Value> {
    log["runs"][0]["results"].as_array().unwrap()
}

#[test]
fn sarif_has_rules_relative_paths_and_stable_fingerprints() {
    let project = Project::ring();
    let absolute =
        format!("check '{}' --param RING_SIZE=1..1024", project.path().join("ring.c").display());
    let before = project.psi(&format!("{absolute} --format sarif")).exits(1).json();
    let [result] = &results(&before)[..] else { panic!("{before}") };
    let rules = before["runs"][0]["tool"]["driver"]["rules"].as_array().unwrap();
    assert!(rules.iter().any(|rule| rule["id"] == result["ruleId"] && rule["id"] == "conversion"));
    let location = &result["locations"][0]["physicalLocation"];
    assert_eq!(
        (&location["artifactLocation"]["uri"], &location["region"]["startLine"]),
        (&json!("ring.c"), &json!(17))
    );

    project.edit("ring.c", "struct ring {", "\n\nstruct ring {");
    let after = project.psi(&format!("{SWEEP} --format sarif")).json();
    assert_ne!(results(&after)[0]["locations"], result["locations"]);
    assert_eq!(results(&after)[0]["partialFingerprints"], result["partialFingerprints"]);
}

#[test]
#[ignore = "needs Python's jsonschema, and the network for the crate that holds the schema"]
fn sarif_is_valid_against_the_published_schema() {
    let project = Project::ring();
    let manifest = repository("Cargo.toml");
    let metadata = format!(
        "'{}' metadata --locked --format-version 1 --manifest-path '{}'",
        env!("CARGO"),
        manifest.display()
    );
    let packages = project.run(&metadata).exits(0).json()["packages"].take();
    let holder =
        packages.as_array().unwrap().iter().find(|it| it["name"] == "serde-sarif").unwrap();
    let schema = holder["manifest_path"].as_str().unwrap().replace("Cargo.toml", "src/schema.json");
    let validate = || project.run(&format!("python3 -m jsonschema -i log.sarif '{schema}'"));

    project.write(HOSTILE_PATH, HOSTILE_SOURCE);
    project.write("odd.c", "void out(void);\nint odd(void) { return +; }\nint f(int i) { out(); return 1 / i; } // psi: allow division -- why\n");
    project.psi(&format!("{SWEEP} -o old.json")).exits(1);
    let hostile = format!("check '{HOSTILE_PATH}' --param N");
    for command in
        [SWEEP, &format!("{SWEEP} --baseline old.json"), "limits ring.c", "check odd.c", &hostile]
    {
        project.write("log.sarif", project.psi(&format!("{command} --format sarif")).out);
        validate().exits(0);
    }
    project.edit("log.sarif", "\"warning\"", "\"loud\"");
    validate().exits(1);
}

#[test]
fn names_and_source_text_stay_text() {
    let project = Project::new(&[(HOSTILE_PATH, HOSTILE_SOURCE)]);
    for command in ["check", "ranges", "limits"] {
        let report = |format: &str| {
            project.psi(&format!("{command} '{HOSTILE_PATH}' --param N=0..20 --format {format}"))
        };
        assert!(!report("text").says("<img src=x>").out.contains(['\x1b']));
        assert!(report("json").json().to_string().contains(&json!(HOSTILE_PATH).to_string()));
        let uri = &results(&report("sarif").json())[0]["locations"][0]["physicalLocation"]["artifactLocation"]["uri"].clone();
        assert_eq!(uri, "x%2A/%3C/script%3E%3Cimg%20src%3Dx%3E%22%C3%A9%3F%3F/%1B%5B2J.c");

        let page = report("html").out;
        assert_eq!(page.matches("</script>").count(), 2);
        assert!(!page.contains("<img") && !page.contains("<!--"));

        project.write("guard.h", report("header").out);
        assert!(compiles(&project, "guard.h", "-DN=7") && !compiles(&project, "guard.h", "-DN=8"));
    }
}

#[test]
fn the_page_needs_no_other_file() {
    let project = Project::new(&[("a.c", &read("tests/c/basic/clamp.c"))]);
    project.psi("check a.c --param LOW --param HIGH -o report.html").exits(1);
    let page = project.read("report.html");
    assert!(page.contains("return curve[v];"));
    assert!(["src=", "href=", "http:", "https:", "url("].iter().all(|link| !page.contains(link)));
}
