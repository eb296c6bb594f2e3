//! The wrong kind of file, or a missing tool, gets a message that says what to do.

use super::FILL;
use crate::project::{Project, Run, psi_in};

#[test]
fn a_missing_header_suggests_flags() {
    let project = Project::new(&[("a.c", "\n#include \"board.h\""), ("b.c", "#include <vector>")]);
    project.psi("check a.c").refuses(&["a.c:2:", "`board.h`", "-I", "-p"]);
    project.psi("check b.c").refuses(&["b.c:1:", "C++"]);
    project.psi("check a.c -- -include gone.h").refuses(&["`gone.h`"]);
}

#[test]
fn what_is_not_a_c_file_is_named() {
    let project =
        Project::new(&[("a.cpp", FILL), ("a.S", "nop"), ("a.psi", "x = 1"), ("src/a.c", FILL)]);
    project.write("a.o", b"\x7fELF\x02\x01\x01\0\0\0\0\0\0\0\0\0\x01\0>\0\x01");
    project.write("cut.c", b"\xff\xfei\0n\0t");
    project.write("damaged.c", "int a;\nint \0b;\n");
    project.psi("check damaged.c").refuses(&["line 2 holds a zero byte"]);
    project.psi("check a.cpp").refuses(&["a.cpp is C++"]);
    project.psi("check a.S").refuses(&["a.S is assembly"]);
    project.psi("check a.psi").refuses(&["psi solve"]);
    project.psi("check src").refuses(&["src is a folder", "*.c"]);
    project.psi("solve src").refuses(&["src", "folder"]);
    project.psi("check a.o").refuses(&["a.o", "binary"]);
    project.psi("solve a.o").refuses(&["a.o", "binary"]);
    project.psi("check cut.c").refuses(&["cut.c", "UTF-16"]);
    project.psi("check a.cpp -- -x c").exits(0);
}

#[test]
fn a_compiler_that_is_missing_or_fails_is_named() {
    let project = Project::new(&[("a.c", FILL)]);
    project.psi("check a.c --cc no-such-cc").refuses(&["`no-such-cc`", "not installed", "--cc"]);
    let mut without_tools = psi_in(project.path());
    Run::of(without_tools.args(["check", "a.c"]).env("PATH", project.path()), "")
        .refuses(&["`cc`", "install"]);
    project.psi("check a.c -- -mno-such-option").refuses(&["-mno-such-option", "--cc"]);
    project.psi("check a.c --cc true").refuses(&["predefined macros"]);
}

#[test]
fn misplaced_and_incomplete_flags_are_refused() {
    let project = Project::new(&[("a.c", FILL)]);
    project.psi("check a.c -- b.c").refuses(&["`b.c` is not a compiler flag"]);
    project.psi("check a.c -- --param LAST").refuses(&["before `--`"]);
    project.psi("check a.c -- -I").refuses(&["`-I` needs a value"]);
    project.psi("check a.c -- -finput-charset=ebcdic").refuses(&["`ebcdic`"]);
}

#[test]
fn a_file_that_is_named_twice_is_read_once() {
    Project::new(&[("a.c", FILL)]).psi("check a.c ./a.c").exits(0);
}

#[test]
#[cfg(unix)]
fn a_pipe_as_a_header_does_not_block() {
    let project = Project::new(&[("a.c", "#include \"pipe.h\"")]);
    project.run("mkfifo pipe.h").exits(0);
    project.psi("check a.c").refuses(&["a.c:1:", "not a regular file"]);
}
