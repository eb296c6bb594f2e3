//! `psi init`.

use serde_json::json;

use crate::project::Project;

const MAIN: &str =
    "#include \"config.h\"\n#include <string.h>\nchar t[8];\nint main(void) { return t[SLOT]; }\n";

#[test]
fn it_finds_the_sources_their_headers_and_the_settings() {
    let project = Project::new(&[
        ("src/main.c", MAIN),
        ("src/z/other.c", "int main(void) { return 0; }\n"),
        ("tests/unit.c", "this is no C"),
        ("board \"a\"/config.h", "#define SLOT 3\n"),
        ("port/string.h", "#error not this one\n"),
    ]);
    project.psi("init").exits(0).says("wrote psi.toml");
    let written = project.read("psi.toml");
    assert!(
        written.contains("another `main`: \"src/z/other.c\"")
            && written.contains("\n    \"+null\","),
        "{written}"
    );
    project.psi("check").exits(0).says("null");
    project.edit("psi.toml", "# \"SLOT=0..7\"", "\"SLOT=0..8\"");
    project.psi("check").exits(1).says("SLOT <= 7");

    let edited = project.read("psi.toml");
    project.psi("init").refuses(&["never replaces"]);
    assert_eq!(project.read("psi.toml"), edited);
}

#[test]
fn it_prefers_a_database() {
    let entries = json!([{"directory": "../..", "file": "main.c", "command": "cc -Iinc main.c"}]);
    let project = Project::new(&[
        ("main.c", MAIN),
        ("inc/config.h", "#define SLOT 3\n"),
        ("build/debug/compile_commands.json", &entries.to_string()),
    ]);
    project.psi("init").exits(0);
    assert!(project.read("psi.toml").contains("compile-commands = \"build/debug/"));
    project.psi("limits").exits(0).says("0..7");
}

#[test]
fn it_says_what_is_missing() {
    Project::new(&[]).psi("init").refuses(&["no C file"]);
    let project = Project::new(&[("main.c", MAIN)]);
    project.psi("init").exits(0).warns("config.h").says("correct its");
    project.psi("check -- -DSLOT=1 -include /dev/null").refuses(&["config.h"]);
}
