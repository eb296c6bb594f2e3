//! `--kconfig`.

use serde_json::json;

use crate::project::Project;

fn example() -> Project {
    Project::copy_of("examples/kconfig")
}

#[test]
fn a_declared_range_that_is_too_wide_is_a_finding_at_its_line() {
    let project = example();
    for (command, status) in [("limits", 0), ("check", 1)] {
        project.psi(command).exits(status).says("--> Kconfig:5:").says("CONFIG_RX_SIZE <= 256");
        let report = project.psi(&format!("{command} --format json")).json();
        let [finding] = &report["too_wide"].as_array().unwrap()[..] else { panic!("{report}") };
        assert_eq!([&finding["name"], &finding["value"]], ["CONFIG_RX_SIZE", "257"]);
        project.psi(&format!("{command} --format short")).says("Kconfig:5:2: ").says("[kconfig]");
        project.psi(&format!("{command} --format sarif")).says("\"ruleId\": \"kconfig\"");
    }
    let limit = project.psi("limits --format json").json()["limits"].take();
    let size = limit.as_array().unwrap().iter().find(|it| it["name"] == "CONFIG_RX_SIZE").unwrap();
    assert_eq!([&size["declared"]["lower"], &size["declared"]["upper"]], ["16", "1024"]);

    project.edit("Kconfig", "16 1024", "16 256");
    project.psi("check").exits(0);
    assert_eq!(project.psi("limits --format json").json()["too_wide"], json!([]));
}

#[test]
fn the_range_that_applies_is_found_across_the_tree() {
    let part = "config N\n\thex \"n\"\n\thelp\n\t  range 1 2\n\n\t  source \"none\"\n\
        \trange $(least-n) 0x3 if SMALL && !BIG\n\trange 0 \\\n\t\tMOST\n\tdefault 0x1\n\
        config MOST\n\tint\n\tdefault 9\nrsource \"../Kconfig\"\n";
    let project = Project::new(&[
        (
            "Kconfig",
            "DIR := parts\nleast-n:=0\nsource \"$(DIR)/Kconfig.*\"\nosource \"none\"\nsource \"gone\"\n",
        ),
        ("parts/Kconfig.n", part),
        ("a.c", "char t[4];\nint main(void) { return t[CONFIG_N]; }\n"),
    ]);
    let check = |flags: &str| project.psi(&format!("check a.c --kconfig Kconfig -- {flags}"));
    let run = check("-DCONFIG_N=1").exits(1).says("CONFIG_N <= 9").says("parts/Kconfig.n:8:");
    assert_eq!(run.warns("there is no gone").err.matches("warning").count(), 1);
    check("-DCONFIG_N=1 -DCONFIG_SMALL=1 -DCONFIG_BIG=0").exits(0);
    check("-DCONFIG_SMALL").exits(0).warns("CONFIG_N=0x1");
    project.write("a.c", "int main(void) { return 0; }\n");
    check("").refuses(&["none of the 2"]);
    project.psi("check a.c --kconfig missing").refuses(&["missing"]);
}
