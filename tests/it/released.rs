//! What the first release promised: its commands, flags, JSON fields and stored files.
//!
//! That release wrote `fields.txt` and the baselines in `tests/formats/v1`. They never change.

use std::collections::BTreeSet;

use serde_json::Value;

use crate::project::Project;

const COMPARE: &str = "check fields.c --param SIZE=0..100 --task blink --baseline fields.json";

fn stored() -> Project {
    Project::copy_of("tests/formats/v1")
}

/// Without the `psi.toml`, which is for `device.c`.
fn unconfigured() -> Project {
    let project = stored();
    std::fs::remove_file(project.path().join("psi.toml")).unwrap();
    project
}

#[test]
fn every_key_of_psi_toml_and_its_baseline_are_read() {
    let project = stored();
    project.psi("check").exits(0);
    let fingerprints = |name: &str| {
        let report: Value = serde_json::from_str(&project.read(name)).unwrap();
        let open =
            report["checks"].as_array().unwrap().iter().filter(|it| it["verdict"] == "conditional");
        open.map(|check| check["fingerprint"].clone()).collect::<Vec<_>>()
    };
    assert_eq!(fingerprints("report.json").len(), 1);
    assert_eq!(fingerprints("report.json"), fingerprints("baseline.json"));
    project.edit("device.c", "samples[32]", "samples[31]");
    project.psi("check").exits(1);
}

#[test]
fn every_command_takes_every_flag_that_it_did() {
    let project = unconfigured();
    project.edit(
        "device.c",
        "void blink",
        "struct own { int n; };\nvoid give(int *);\n\
        int first(struct own *o, int *data, int size) { give(data); return o->n; }\nvoid blink",
    );
    let entry = r#"[{"directory": ".", "file": "device.c", "command": "cc device.c"}]"#;
    project.write("compile_commands.json", entry);
    let program = "--param COUNT=1..100 --cc cc --entry start --interrupt on_tick --task blink \
        --critical lock,unlock --assertion REQUIRE --input 'channel=0..COUNT - 1' --borrows give \
        --opaque own --buffer data=size --checks index,assertion --integers c --domain auto \
        --timeout 600 --region-budget 9000 --all";
    let short = "-p . -j 1 -o out";
    let long = "--compile-commands . --threads 1 --output out";
    for (command, spelling, status, text) in [
        ("check --assume 'COUNT > 1' --format text", short, 1, "safe when COUNT <= 32"),
        ("check --at current --format json", long, 0, "safe at COUNT=16"),
        ("check --baseline baseline.json --assume 'COUNT % 2 == 0'", long, 0, "1 open as before"),
        ("check --format sarif", long, 1, "2.1.0"),
        ("check --format html", long, 1, "<!DOCTYPE html>"),
        ("limits --format header", short, 0, "_Static_assert"),
        ("ranges --at COUNT=3", short, 0, "lit = "),
        ("equations", long, 0, "param COUNT"),
    ] {
        project.psi(&format!("{command} {program} {spelling} -- -DCOUNT=16")).exits(status);
        assert!(project.read("out").contains(text), "{command}: {}", project.read("out"));
    }
    for values in ["--integers math --domain intervals", "--domain differences --checks cast,wrap"]
    {
        project.psi(&format!("ranges device.c {values} -- -DCOUNT=16")).exits(0);
    }
    let solve = "solve fields.psi --param p=0..9 --assume 'p > 1' --at p=4 --format text \
        --region-budget 99 --timeout 600";
    for spelling in ["-j 1 -o out", "--threads 1 --output out"] {
        project.psi(&format!("{solve} {spelling}")).exits(0);
        assert!(project.read("out").contains("x = 4"), "{}", project.read("out"));
    }
    for shell in ["bash", "zsh", "fish", "elvish", "powershell"] {
        project.psi(&format!("completions {shell}")).exits(0).says("region-budget");
    }
    project.psi("--version").exits(0).says("psi ");
}

/// Adds `PATH TYPE` for `value` and for all that is in it.
fn add_fields(path: &str, value: &Value, fields: &mut BTreeSet<String>) {
    let ty = match value {
        Value::Null => "null",
        Value::Bool(_) => "boolean",
        Value::Number(_) => "number",
        Value::String(_) => "string",
        Value::Array(items) => {
            items.iter().for_each(|item| add_fields(&format!("{path}[]"), item, fields));
            "array"
        }
        Value::Object(own) => {
            own.iter().for_each(|(key, it)| add_fields(&format!("{path}.{key}"), it, fields));
            "object"
        }
    };
    fields.insert(format!("{path} {ty}"));
}

#[test]
fn every_json_field_keeps_its_name_and_type() {
    let project = unconfigured();
    let listed = project.read("fields.txt");
    assert_eq!(listed.matches("\n$ ").count(), 6);
    for section in listed.split("\n$ ").skip(1) {
        let (command, released) = section.split_once('\n').unwrap();
        let report = project.psi(&format!("{command} --format json")).json();
        let mut fields = BTreeSet::new();
        add_fields("", &report, &mut fields);
        let missing: Vec<_> = released.lines().filter(|it| !fields.contains(*it)).collect();
        assert!(missing.is_empty() && report["schema"] == 1, "`{command}` lacks {missing:?}");
    }
}

#[test]
fn a_baseline_still_matches_a_handler_that_has_another_name_now() {
    let project = unconfigured();
    assert!(project.read("fields.json").contains("\"function\": \"__vector_16\""));
    let run = project.psi(COMPARE).exits(0).says("handlers: TIMER_vect");
    assert_eq!(run.says("3 open as before").err, "");
}

#[test]
fn a_baseline_fails_no_job_for_a_kind_that_it_did_not_cover() {
    let project = unconfigured();
    project.edit(
        "fields.c",
        "void blink(void) {}",
        "int *get(void);\nvoid blink(void) { *get() = 0; }",
    );
    let run = project.psi(&format!("{COMPARE} --checks +null")).exits(0);
    run.warns("does not cover null checks").warns("psi check -o fields.json");
}

#[test]
fn a_job_that_fails_on_an_old_baseline_says_how_to_renew_it() {
    let project = unconfigured();
    project.edit("fields.c", "table[8]", "table[7]");
    project.psi(COMPARE).exits(1).warns("psi has changed").warns("psi check -o fields.json");
    project.psi(&format!("{COMPARE} -o fields.json")).exits(1);
    project.psi(COMPARE).exits(0);
    project.edit("fields.c", "table[7]", "table[6]");
    assert_eq!(project.psi(COMPARE).exits(1).err, "", "this psi wrote it");
}
