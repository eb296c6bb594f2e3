//! Runs the commands that the manual shows, in a copy of `examples` and `tests/c`.
//!
//! A block whose first line is a comment with a file's name is written to that file. In a `console`
//! block, what follows `$ psi ...` is its output, where a line of `...` stands for any lines. In an
//! `sh` block, each line that runs psi must give a report.

use std::path::Path;

use crate::project::{Project, Run, read, repository};

#[test]
fn the_readme_is_true() {
    assert!(run_page("README.md") > 0);
}

#[test]
fn the_tutorial_is_true() {
    assert!(run_page("docs/tutorial.md") > 0);
}

#[test]
fn the_example_of_kconfig_is_true() {
    let page = read("docs/projects.md");
    assert_eq!(run_text("docs/projects.md", &page[page.find("\n## Kconfig").unwrap()..]), 1);
}

#[test]
fn every_link_leads_to_a_page_and_a_heading() {
    let docs = repository("docs").read_dir().unwrap().map(|entry| entry.unwrap().path());
    let pages = docs.filter(|path| path.extension().is_some_and(|it| it == "md"));
    let mut broken = Vec::new();
    for page in pages.chain(["README.md", "ARCHITECTURE.md"].map(repository)) {
        let text = std::fs::read_to_string(&page).unwrap();
        let links = text.split("](").skip(1).filter_map(|rest| rest.split(')').next());
        for link in links.filter(|link| !link.contains("://")) {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            if !target.exists() || !anchor.is_empty() && !has_anchor(&target, anchor) {
                broken.push(format!("{link} in {}", page.display()));
            }
        }
    }
    assert!(broken.is_empty(), "{broken:#?}");
}

fn has_anchor(page: &Path, anchor: &str) -> bool {
    let text = std::fs::read_to_string(page).unwrap();
    text.lines().filter(|line| line.starts_with('#')).any(|heading| {
        let words = heading.trim_start_matches(['#', ' ']).to_lowercase().replace(' ', "-");
        words.replace(|c: char| !c.is_alphanumeric() && !"-_".contains(c), "") == anchor
    })
}

#[test]
fn the_page_on_runs_is_true() {
    assert!(run_page("docs/runs.md") > 0);
}

#[test]
fn the_reference_names_every_option() {
    let reference = read("docs/reference.md");
    for kind in psi_report::KINDS.map(psi_report::kind_name) {
        assert!(reference.contains(&format!("| `{kind}` |")), "{kind} is not in the reference");
    }
    for command in ["check", "solve", "init"] {
        let help = Project::new(&[]).psi(&format!("{command} --help")).out;
        let options =
            help.split_whitespace().filter(|word| word.starts_with("--") && word.len() > 2);
        for option in options.filter(|option| *option != "--help") {
            assert!(reference.contains(&format!("`{option}")), "{option} is not in the reference");
        }
    }
}

fn run_page(page: &str) -> usize {
    run_text(page, &read(page))
}

/// Gives the number of commands that were run.
fn run_text(page: &str, text: &str) -> usize {
    let project = Project::new(&[]);
    ["examples", "tests/c"]
        .iter()
        .for_each(|folder| project.copy(&repository(folder), Path::new(folder)));
    let mut commands = 0;
    for block in text.split("\n```").skip(1).step_by(2) {
        let (language, body) = block.split_once('\n').unwrap();
        match language {
            "console" => {
                for shell in format!("\n{body}").split("\n$ ").skip(1) {
                    let (command, shown) = shell.split_once('\n').unwrap_or((shell, ""));
                    let run =
                        run(&project, command).unwrap_or_else(|| panic!("`{command}` is not psi"));
                    assert!(matches(shown, &run.out), "{page}: `{command}` prints\n{}", run.out);
                    commands += 1;
                }
            }
            "sh" => commands += body.lines().filter_map(|line| run(&project, line)).count(),
            _ => {
                let comment = body
                    .lines()
                    .next()
                    .and_then(|it| it.strip_prefix("// ").or(it.strip_prefix("# ")));
                if let Some(name) = comment.filter(|name| name.contains('.') && !name.contains(' '))
                {
                    project.write(name, format!("{body}\n"));
                }
            }
        }
    }
    commands
}

/// `None` for a command that does not run psi. It may start with `cd FOLDER &&`.
fn run(project: &Project, command: &str) -> Option<Run> {
    let (folder, command) =
        command.strip_prefix("cd ").and_then(|it| it.split_once(" && ")).unwrap_or((".", command));
    let through_cargo = || Some(command.strip_prefix("cargo run ")?.split_once("-- ")?.1);
    let arguments = command.strip_prefix("psi ").or_else(through_cargo)?;
    let run = Run::of(
        crate::project::psi_in(&project.path().join(folder)).args(crate::project::words(arguments)),
        "",
    );
    assert!(matches!(run.status, Some(0 | 1)), "`{command}` fails: {}", run.err);
    Some(run)
}

fn matches(shown: &str, output: &str) -> bool {
    fn rest(shown: &[&str], output: &[&str]) -> bool {
        match shown {
            [] => output.is_empty(),
            ["...", later @ ..] => {
                (0..=output.len()).any(|skipped| rest(later, &output[skipped..]))
            }
            [line, later @ ..] => output.first() == Some(line) && rest(later, &output[1..]),
        }
    }
    let [shown, output] =
        [shown, output].map(|it| it.trim_end().lines().map(str::trim_end).collect::<Vec<_>>());
    rest(&shown, &output)
}
