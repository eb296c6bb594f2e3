//! A report replaces its file whole or not at all.

use std::fs::{self, File};
use std::os::unix::fs::{PermissionsExt, symlink};
use std::os::unix::process::ExitStatusExt;
use std::process::Stdio;

use super::{FILL, limited};
use crate::project::{Project, psi_in};

fn project() -> Project {
    Project::new(&[("a.c", "#include \"a.h\""), ("a.h", FILL), ("out/report", "earlier")])
}

#[track_caller]
fn assert_untouched(project: &Project) {
    assert_eq!(project.read("out/report"), "earlier");
    assert_eq!(fs::read_dir(project.path().join("out")).unwrap().count(), 1);
}

#[test]
fn a_header_is_an_input_by_any_name() {
    let project = project();
    symlink("a.h", project.path().join("link")).unwrap();
    for name in ["a.h", "out/../a.h", "link"] {
        project
            .psi(&format!("check a.c --format header --param LAST -o {name}"))
            .refuses(&["is an input"]);
        assert_eq!(project.read("a.h"), FILL);
    }
}

#[test]
fn a_source_after_a_forgotten_name_is_kept() {
    let project = Project::new(&[("a.c", FILL), ("b.c", "int b;")]);
    project.psi("check -o b.c a.c").refuses(&["b.c"]);
    assert_eq!(project.read("b.c"), "int b;");
}

#[test]
fn a_replaced_file_keeps_its_links_and_permissions() {
    let project = project();
    let report = project.path().join("out/report");
    fs::set_permissions(&report, fs::Permissions::from_mode(0o640)).unwrap();
    symlink("out/report", project.path().join("link")).unwrap();
    project.psi("check a.c -o link").exits(0);
    assert_eq!(project.read("out/report"), project.psi("check a.c").out);
    assert_eq!(fs::metadata(report).unwrap().permissions().mode() & 0o777, 0o640);
}

#[test]
fn an_impossible_destination_is_refused_first() {
    project().psi("check gone.c -o out").refuses(&["out", "folder"]);
    project().psi("check gone.c -o nowhere/report").refuses(&["no folder nowhere"]);
}

#[test]
fn a_write_that_fails_half_way_keeps_the_earlier_report() {
    let project = project();
    limited(&project, "-f 1", "check a.c --format html -o out/report")
        .refuses(&["cannot write out/report"]);
    assert_untouched(&project);
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_is_an_error() {
    let project = project();
    let full = File::options().write(true).open("/dev/full").unwrap();
    let output = psi_in(project.path()).args(["check", "a.c"]).stdout(full).output().unwrap();
    assert_eq!(output.status.code(), Some(2));
    assert!(String::from_utf8_lossy(&output.stderr).contains("No space left"));
}

#[test]
fn a_closed_pipe_is_no_error() {
    let project = project();
    for (arguments, status) in [(["check", "a.c"], 0), (["check", "gone.c"], 2)] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let mut command = psi_in(project.path());
        command.args(arguments).stdout(writer.try_clone().unwrap()).stderr(writer);
        assert_eq!(command.status().unwrap().code(), Some(status));
    }
}

#[test]
fn ctrl_c_leaves_everything_as_it_was() {
    let project = project();
    project.run("mkfifo a.psi").exits(0);
    let mut command = psi_in(project.path());
    let child = command
        .args(["solve", "a.psi", "-o", "out/report"])
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    // This returns once psi has started to read.
    let _input = File::create(project.path().join("a.psi")).unwrap();
    project.run(&format!("sh -c 'kill -INT {}'", child.id())).exits(0);
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.signal(), output.stderr.len()), (Some(2), 0));
    assert_untouched(&project);
}
