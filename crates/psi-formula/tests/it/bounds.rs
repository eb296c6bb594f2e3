use psi_formula::{Piecewise, Side, Term};

use crate::{formula, scope};

fn pieces(rows: &[(&str, &str)]) -> Piecewise {
    let value = |text| (text != "inf").then(|| Term::parse(text).unwrap());
    rows.iter().map(|&(when, text)| (formula(when), value(text))).collect()
}

#[test]
fn bounds_read_as_extrema_where_they_are() {
    let scope = scope("A=-999..999 B=-999..999");
    for (rows, expected) in [
        (&[("A <= 257", "A - 1"), ("A > 257", "256")][..], "min(A - 1, 256)"),
        (&[("A <= B", "B"), ("A > B", "A")], "max(A, B)"),
        (&[("A == B", "A"), ("A < B", "B"), ("A > B", "B")], "B"),
        (&[("A < 0", "0"), ("0 <= A && A <= 9", "A"), ("A > 9", "9")], "min(max(A, 0), 9)"),
        (&[("A <= 3", "B"), ("A > 3", "inf")], "(B when A <= 3, else inf)"),
        (&[("A > 999", "B")], ""),
    ] {
        assert_eq!(scope.describe(&pieces(rows), Side::Upper), expected);
    }
}

#[test]
fn a_join_takes_the_outer_bound() {
    let scope = scope("A=0..99");
    let (a, b) = (pieces(&[("true", "A")]), pieces(&[("A >= 1", "7")]));
    assert_eq!(scope.describe(&scope.join(&a, &b, Side::Lower), Side::Lower), "min(A, 7)");
    assert_eq!(
        scope.join(&a, &b, Side::Upper),
        pieces(&[("A == 0 || A >= 7", "A"), ("1 <= A && A <= 6", "7")])
    );
}

#[test]
fn cases_never_divide_by_zero() {
    let scope = scope("A=0..99 B=0..99");
    let cases = scope.cases(&pieces(&[("true", "1")]), &pieces(&[("true", "A / B + 1")]));
    let text: Vec<_> =
        cases.iter().map(|c| format!("{}: {}", c.when, c.upper.as_ref().unwrap())).collect();
    assert_eq!(text, ["B >= 1: A / B + 1", "B == 0: 1"]);
}
