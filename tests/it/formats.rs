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
    project.psi("limits ring.c --format header -o psi_guard.h").exits(0);
    project.psi(&format!("{SWEEP} --format header -o check.h")).exits(1);
    for header in ["psi_guard.h", "check.h"] {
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

#[test]
#[ignore = "needs clang and g++"]
fn a_header_compiles_in_every_standard_of_c_and_cpp() {
    let project = Project::ring();
    project.psi("limits ring.c -o guard.h").exits(0);
    project.write("use.c", "#include \"guard.h\"\n#include \"guard.h\"\nint used;\n");
    for compiler in ["gcc", "clang"] {
        for standard in ["c99", "c11", "c2x", "c++03", "c++11", "c++20"] {
            let language = if standard.contains('+') { "c++" } else { "c" };
            let flags = format!("-x {language} -std={standard} -pedantic -Wall -Wextra -Werror");
            let build = |size| format!("{compiler} {flags} -fsyntax-only -DRING_SIZE={size} use.c");
            project.run(&build(256)).exits(0);
            project.run(&build(257)).exits(1).warns("psi");
        }
    }
}

#[test]
fn sarif_doubles_braces_and_has_a_state_on_all_results_or_none() {
    let source = "#include <assert.h>\nint f(int i) { assert(i != '{'); return 0; }\n\
        int g(int i) { return 1 / i; } // psi: allow division -- why\n";
    let project = Project::new(&[("a.c", source)]);
    let log = project.psi("check a.c --format sarif").exits(1).json();
    let [only] = &results(&log)[..] else { panic!("an allowed check stays open: {log}") };
    assert!(only["message"]["text"].as_str().unwrap().contains("i != '{{'"), "{only}");
    assert!(only.get("baselineState").is_none() && only.get("suppressions").is_none());
    assert_eq!(log["runs"][0]["properties"]["allowed"][0]["reason"], "why");

    project.psi("check a.c -o old.json").exits(1);
    project.write(
        "a.c",
        format!("{source}int h(int i) {{ return 2 / i; }}\nint odd(void) {{ return +; }}\n"),
    );
    let log = project.psi("check a.c --baseline old.json --format sarif").exits(1).json();
    let state =
        |rule| &results(&log).iter().find(|it| it["ruleId"] == rule).unwrap()["baselineState"];
    assert_eq!(["assertion", "division", "unread"].map(state), ["unchanged", "new", "new"]);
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
    project.edit("log.sarif", "\"level\": \"", "\"level\": \"loud ");
    validate().exits(1);
}

#[test]
fn names_and_source_text_stay_text() {
    let project = Project::new(&[(HOSTILE_PATH, HOSTILE_SOURCE)]);
    for command in ["check", "ranges", "limits"] {
        let report = |format: &str| {
            project
                .psi(&format!("{command} '{HOSTILE_PATH}' --param N=0..20 --all --format {format}"))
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
