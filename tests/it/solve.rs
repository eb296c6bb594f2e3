//! `psi solve` and `psi equations`.

use serde_json::{Value, json};

use crate::project::{Project, Run, holds, psi_in, read};

const LOOP: &str = "param p1, p2\nx = max(p1, min(x + 1, p2))\n";
const INTERVAL: &str = "param p1, p2\n\
    interval i = join([p1, p1], body + [1, 1])\n\
    interval body = meet(i, [-inf, p2 - 1])\n";

/// The one piece that applies at a setting.
fn piece<'a>(pieces: &'a Value, setting: &[(&str, i64)]) -> &'a Value {
    let found: Vec<_> =
        pieces.as_array().unwrap().iter().filter(|it| holds(&it["when"], setting)).collect();
    assert_eq!(found.len(), 1, "{pieces} at {setting:?}");
    found[0]
}

#[test]
fn the_papers_loop_takes_two_lines() {
    let project = Project::new(&[]);
    let run = Run::of(psi_in(project.path()).args(["solve", "-"]), LOOP).exits(0);
    assert_eq!(run.out.lines().count(), 2);
    run.says("x = p1  when ").says("x = p2  when ");
}

#[test]
fn json_has_pieces_that_cover_the_scope() {
    let project = Project::new(&[("loop.psi", LOOP), ("interval.psi", INTERVAL)]);
    let report = project.psi("solve loop.psi --format json").exits(0).json();
    assert_eq!((&report["schema"], &report["parameters"]), (&json!(1), &json!(["p1", "p2"])));
    assert_eq!((&report["scope"], &report["stats"]["regions"]), (&json!("true"), &json!(2)));
    assert!(report["stats"]["improvements"].is_u64() && report["stats"]["solve_seconds"].is_f64());
    assert_eq!(piece(&report["unknowns"]["x"], &[("p1", 0), ("p2", 5)])["value"], "p2");
    assert_eq!(piece(&report["unknowns"]["x"], &[("p1", 9), ("p2", 5)])["value"], "p1");

    let body =
        &project.psi("solve interval.psi --format json").exits(0).json()["intervals"]["body"];
    let entered = piece(body, &[("p1", 0), ("p2", 5)]);
    assert_eq!((&entered["lower"], &entered["upper"]), (&json!("p1"), &json!("p2 - 1")));
    assert_eq!(piece(body, &[("p1", 5), ("p2", 5)])["empty"], true);
}

#[test]
fn options_narrow_the_scope() {
    let project = Project::new(&[("loop.psi", LOOP), ("interval.psi", INTERVAL)]);
    let solve = |options: &str| project.psi(&format!("solve loop.psi {options}"));
    assert_eq!(solve("--at p1=-3,p2=10").exits(0).out, "x = 10\n");
    assert_eq!(solve("--assume 'p1 < p2'").exits(0).out, "x = p2\n");
    assert_eq!(solve("--param p1=7..9 --param p2=0..5").exits(0).out, "x = p1\n");
    assert_eq!(project.psi("solve interval.psi --at p1=4,p2=4").out, "i = [4, 4]\nbody = empty\n");
    solve("--at p1=1").refuses(&["no value for `p2`"]);
    solve("--at p1=1,p3=2").refuses(&["`p3`", "did you mean"]);
    solve("--assume 'p1 < p2' --at p1=2,p2=1").refuses(&["outside the scope"]);
    solve("--assume 'p1 < p2 && p2 < p1'").refuses(&["contradict"]);
    solve("--format sarif").refuses(&["text or json"]);
}

#[test]
fn the_region_budget_is_a_stated_limit() {
    let steps = (1..=12).map(|i| format!("x{i} = x{} + max(0, p{i})\n", i - 1));
    let names = (1..=12).map(|i| format!("p{i}")).collect::<Vec<_>>().join(", ");
    let text = format!("param {names}\nx0 = 0\n{}", steps.collect::<String>());
    let project = Project::new(&[("sum.psi", &text)]);
    project
        .psi("solve sum.psi --region-budget 100")
        .exits(3)
        .warns("region budget")
        .warns("--region-budget");
}

#[test]
fn the_equations_of_a_c_program_can_be_solved() {
    let project = Project::new(&[("fill.c", &read("tests/c/basic/fill.c"))]);
    project.psi("equations fill.c --param LAST=0..100 -o fill.psi").exits(0);
    assert_eq!(project.read("fill.psi").matches("LAST <= 100").count(), 1);
    let report = project.psi("solve fill.psi --format json").exits(0).json();
    assert_eq!(report["parameters"], json!(["LAST"]));
    let mut pieces =
        report["unknowns"].as_object().unwrap().values().flat_map(|it| it.as_array().unwrap());
    assert!(pieces.any(|piece| piece["value"] == "LAST"), "{report}");
}

#[test]
fn a_scope_of_many_disjunctions_is_not_multiplied_out() {
    let pairs = (0..30).map(|i| format!("param a{i}, b{i}\nassume a{i} < 0 || b{i} < 0\n"));
    let project = Project::new(&[("a.psi", &(pairs.collect::<String>() + "x = max(0, a0)\n"))]);
    let report = project.psi("solve a.psi --format json").exits(0).json();
    assert_eq!(report["scope"].as_str().unwrap().matches("||").count(), 30);
}
