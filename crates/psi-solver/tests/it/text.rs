//! The text format: what it reads, what it refuses, and what it prints.

use psi_solver::{Extended, Limit, Options, SolveError, System};

use crate::{lines, solved};

fn value(text: &str) -> String {
    lines(&text.parse().unwrap(), "x").join("; ")
}

fn interval(text: &str) -> String {
    let system: System = text.parse().unwrap();
    let names = system.parameter_names();
    let (_, last) = system.intervals().last().unwrap();
    let pieces = solved(&system).interval_pieces(last).into_iter().map(|piece| {
        let ends = piece
            .value
            .map(|it| format!("[{}, {}]", it.lower.display(names), it.upper.display(names)));
        format!("{} if {}", ends.as_deref().unwrap_or("empty"), piece.when.display(names))
    });
    pieces.collect::<Vec<_>>().join("; ")
}

#[test]
fn every_spelling_gives_the_same_result() {
    let expected = "2*p if 1 <= p; 0 if p <= 0";
    for text in [
        "param p\nassume -9 <= p\nx = max(0, min(x + 1, 2*p))\n",
        "\u{feff}param p\r\nassume -9 <= p\r\n\r\nx = max(0, min(x + 1, p*2))",
        "param p\rassume !(p < -9)\rx = max(0, # größer\r min(x + 1, p + p))",
        "x\t=\u{c}0 ∨ x + 1 ∧ 2·p ∨ −∞ # y = 1\nassume −9\u{a0}≤\u{202f}p ∧ p ≠ −10\nparam p",
        "param p\nassume p ≥ -9 || false\nx = 0 ∨ 1 ; x + 0x1 ∧ \\\n  -2*-p\u{200b}",
        "param p\nx = max(min, -1, 0*inf)\nmin = min(x - -1, 3*p - p, inf)",
    ] {
        let mut found = lines(&text.parse().unwrap(), "x");
        found.reverse();
        assert_eq!(found.join("; "), expected, "{text}");
    }
}

#[test]
fn the_operators_of_the_paper_bind_in_its_order() {
    assert_eq!(value("x = 2·3 + 1 ∧ 5"), "5 if true");
    assert_eq!(value("x = 1 ∧ -1 ; 7"), "-inf if true");
    assert_eq!(value("x = -1 ; 7 ∨ 3"), "3 if true");
    assert_eq!(value("x = 0 ; 0 ; 4 ∧ 9"), "4 if true");
}

#[test]
fn interval_equations_are_solved() {
    let counter = "param p1, p2\ninterval i = join([p1, p1], meet(i, [-inf, p2 - 1]) + [1, 1])\n";
    assert_eq!(interval(counter), "[p1, p1] if p2 <= p1; [p1, p2] if p1 < p2");
    let body = format!("{counter}interval j = meet(i, [-inf, p2 - 1])");
    assert_eq!(interval(&body), "empty if p2 <= p1; [p1, p2 - 1] if p1 < p2");
    for (right, expected) in [
        ("-[1, 2] - [10, 20]", "[-22, -11] if true"),
        ("-3*[1, inf] + 1", "[-inf, -2] if true"),
        ("0*[-inf, inf]", "[0, 0] if true"),
        ("0*empty", "empty if true"),
        ("[1, 2] + [inf, inf]", "empty if true"),
        ("join(empty, [3, 2], [5, 6], [9, 9])", "[5, 9] if true"),
        ("guard([p, -5], [-9, -8])", "[-9, -8] if p <= -5; empty if -4 <= p"),
        ("join([0, 0], i - [1, 1])", "[-inf, 0] if true"),
        ("join([0, 0], [0, p])", "[0, 0] if p <= 0; [0, p] if 1 <= p"),
    ] {
        assert_eq!(interval(&format!("param p\ninterval i = {right}")), expected, "{right}");
    }
}

#[test]
fn a_mistake_is_named_with_its_place() {
    for (text, expected) in [
        ("x = max(1,\n 2 3)", "2:4: expected an operator, `,` or `)`, found `3`"),
        ("x = 1 +", "1:8: expected an expression, found the end of the line"),
        ("x = max(1, 2\ny = 3", "1:8: this `(` is never closed"),
        ("x = (1]", "1:7: this `]` has no partner"),
        ("# é\r\né = 1 + y", "2:9: `y` is not defined"),
        ("x = 1\r\rx = 2", "3:1: `x` is defined twice: its first equation is on line 1"),
        ("param p\np = 2", "2:1: `p` is already declared as a parameter on line 1"),
        ("\u{feff}x = 1 - x", "1:7: negating or subtracting an unknown is not monotone"),
        ("x = −2·x", "1:5: negating or subtracting an unknown is not monotone"),
        ("x = -max(0, x)", "1:5: negating or subtracting an unknown is not monotone"),
        ("param p\nx = p*x", "2:5: this product is not linear"),
        ("assume q <= 3", "1:8: unknown parameter `q`"),
        ("x = 1\nassume x <= 3", "2:8: only numbers and parameters can stand here"),
        (
            "param p\nassume p = 3",
            "2:10: expected an operator or the end of the line, found `=`; equality is `==`",
        ),
        ("param p\nassume 0 <= p <= 3", "2:8: comparisons do not chain"),
        ("param p\nassume p", "2:8: expected a comparison"),
        ("param p q", "1:9: expected `,` between parameters"),
        ("param", "1:6: expected a name"),
        ("interval", "1:9: expected a name"),
        ("inf = 1", "1:1: `inf` is a reserved word"),
        ("x = 1.5", "1:5: `1.5` is not an integer"),
        ("x = 4 / 2", "1:7: `/` is not an operator"),
        ("x = \0", "1:5: unexpected character U+0000"),
        ("x = min(1)", "1:5: `min` takes two or more arguments"),
        ("x = guard(1, 2, 3)", "1:5: `guard` takes two arguments"),
        ("x = abs(1)", "1:5: `abs` is not a function here"),
        (
            "x = [1, 2]",
            "1:5: an interval can only stand in an equation that starts with `interval`",
        ),
        ("x = 1\ninterval i = [0, x]", "2:18: only numbers and parameters can stand here"),
        ("x = 1\n  + 2", "2:3: expected an equation"),
    ] {
        let error = System::parse(text).unwrap_err();
        assert!(error.to_string().starts_with(expected), "{text:?} gives {error}");
        assert_eq!(error.limit(), None);
    }
}

#[test]
fn text_past_a_limit_is_refused_by_its_name() {
    let names: Vec<_> = (0..=1000).map(|index| format!("p{index}")).collect();
    for (text, limit) in [
        (format!("x = {}1{}", "(".repeat(200_000), ")".repeat(200_000)), Limit::Nesting),
        (format!("x = {}1", "-".repeat(200_000)), Limit::Nesting),
        (format!("x = {}", "9".repeat(10_001)), Limit::Digits),
        (format!("x = 2{}", "*1000".repeat(100_000)), Limit::Digits),
        (format!("param {}", names.join(", ")), Limit::Parameters),
    ] {
        let error = System::parse(&text).unwrap_err();
        assert_eq!(error.limit(), Some(limit));
        assert!(error.message().contains(limit.name()));
    }
}

#[test]
fn text_within_the_limits_is_solved_however_deep_or_long() {
    let deep = format!("x = {}x{}", "max(0, min(9, 1 + ".repeat(5_000), "))".repeat(5_000));
    assert_eq!(value(&deep), "9 if true");
    let negations = format!(
        "param p\nassume {}p < 0{}\nx = min(p, 0)",
        "!(p > 9 || ".repeat(9_998),
        ")".repeat(9_998)
    );
    assert_eq!(value(&negations), "p if true");
    assert_eq!(
        value(&format!("param p\ny = 1\nx = 0{}", " + y + p".repeat(50_000))),
        "50000*p + 50000 if true"
    );
    let table: Vec<_> = (0..100_000).map(|entry| entry.to_string()).collect();
    assert_eq!(value(&format!("x = max({})", table.join(", "))), "99999 if true");
    assert_eq!(value(&format!("x = {}", table.join(" ; "))), "99999 if true");
    let huge = "9".repeat(10_000);
    assert_eq!(value(&format!("x = max(0, min(x + 1, {huge}))")), format!("{huge} if true"));
}

#[test]
fn a_value_that_grows_too_long_is_refused() {
    for (header, start) in [("", "1"), ("param p\n", "p"), ("param p, q\n", "p + q")] {
        let chain: String =
            (1..10).map(|i| format!("x{i} = 1{}*x{}\n", "0".repeat(9_000), i - 1)).collect();
        let system: System = format!("{header}x0 = {start}\n{chain}").parse().unwrap();
        assert_eq!(system.solve(&Options::new()).unwrap_err(), SolveError::Digits);
    }
}

#[test]
fn printing_keeps_sharing_and_comments_and_repairs_names() {
    let mut system = System::new();
    let quotient = system.parameter("N / 8");
    system.comment_parameter(quotient, "rounded\ndown");
    let [first, second] = ["max", "max"].map(|name| system.unknown(name));
    let mut doubled = system.constant(quotient);
    for _ in 0..100 {
        doubled = system.add(doubled, doubled);
    }
    let capped = (0..50_000).fold(doubled, |value, _| system.guard(system.infinity(), value));
    system.define(first, capped);
    system.define(second, system.value_of(first));
    system.comment(second, "a copy");

    let text = system.to_string();
    assert!(
        text.starts_with("param N___8  # rounded down\n_t1 = N___8 + N___8\n_t2 = _t1 + _t1\n")
    );
    assert!(text.ends_with("\n_max_2 = _max  # a copy\n"));
    let reread: System = text.parse().unwrap();
    let value = solved(&reread).value_at(reread.find_unknown("_max_2").unwrap(), &[3.into()]);
    assert_eq!(value, Extended::Finite((3_u128 << 100).into()));
}

#[test]
fn an_assumption_is_printed_once() {
    let text = "param p\nassume 1 <= p && p <= 9\nassume p <= 9\nassume 0 < p && (p < 3 || 5 < p)";
    let printed = text.parse::<System>().unwrap().to_string();
    assert_eq!(printed, "param p\nassume 1 <= p && p <= 9\nassume p <= 2 || 6 <= p\n");
}

#[test]
fn no_short_text_makes_the_parser_panic() {
    let words: Vec<_> = "param assume interval x y p = , ( ) [ ] max( guard( join( meet( + - * ; ∧ ∨ <= == && ! 0 2 inf empty \n"
        .split(' ')
        .collect();
    let mut rng = fastrand::Rng::with_seed(0);
    let mut solved_some = 0;
    for _ in 0..50_000 {
        let start = ["", "x = ", "interval y = ", "assume "][rng.usize(..4)];
        let rest: Vec<_> = (0..rng.usize(..7)).map(|_| words[rng.usize(..words.len())]).collect();
        let text = format!("param p\n{start}{}", rest.join(" "));
        match System::parse(&text) {
            Ok(system) => solved_some += usize::from(system.solve(&Options::new()).is_ok()),
            Err(error) => assert!(text.get(error.span()).is_some(), "{text}"),
        }
    }
    assert!(solved_some > 1000);
}
