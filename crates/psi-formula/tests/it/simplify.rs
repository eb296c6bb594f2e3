use psi_formula::{Formula, Range};

use crate::{formula, scope, setting};

/// Each row is a scope, a condition and its simplest form.
fn check(rows: &[(&str, &str, &str)]) {
    let wrong: Vec<_> = rows
        .iter()
        .map(|&(within, text, expected)| (scope(within).simplify(&formula(text)), text, expected))
        .filter(|(simple, _, expected)| simple.to_string() != *expected)
        .map(|(simple, text, expected)| format!("{text}\n  is  {simple}\n  not {expected}"))
        .collect();
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

#[test]
fn one_parameter() {
    check(&[
        ("N=1..1024", "N >= 0 && (N <= 100 || (N > 100 && 2 * N < 513))", "N <= 256"),
        ("N=0..3", "N <= 1 || N >= 3", "N != 2"),
        ("N=0..100", "N <= 0", "N == 0"),
        ("N=0..100", "N != 0", "N >= 1"),
        ("N=0..100", "N <= 100", "true"),
        ("N=0..100", "N > 100", "false"),
        (
            "N=1..70000",
            "N < 65536 && (N >= 300 || N < 256)",
            "N <= 255 || (300 <= N && N <= 65535)",
        ),
        ("N=0..100", "N <= 50 && N != 7 && N > 1", "2 <= N && N <= 50 && N != 7"),
    ]);
}

#[test]
fn one_parameter_in_other_terms() {
    check(&[
        ("FLAGS=8..4096", "FLAGS / 8 >= 125", "FLAGS >= 1000"),
        ("HZ=0..4294967295", "1000 / HZ >= 1", "1 <= HZ && HZ <= 1000"),
        ("HZ=-2147483648..2147483647", "1000 / HZ >= 1", "1 <= HZ && HZ <= 1000"),
        ("B=-2147483648..2147483647", "2 * (1 << B) <= 32768", "B <= 14"),
        ("N=0..18446744073709551615", "N * N + N / 3 <= 1000000", "N <= 999"),
        ("N=0..4294967295", "8 * (N / 8) <= N", "true"),
        ("N=0..4294967295", "((N + 7) & -8) <= 100", "N <= 96"),
        ("N=0..4294967295", "((N - 1) & 4294967295) <= 255", "1 <= N && N <= 256"),
        ("N=0..4294967295", "N % 8 <= 0 && N < 2001", "N <= 2000 && N % 8 == 0"),
        ("N=0..4294967295", "N % 8 >= 1", "N % 8 != 0"),
        ("D=1..4294967295", "D < 257 && (D & (D - 1)) <= 0", "D <= 256 && (D & (D - 1)) == 0"),
    ]);
}

#[test]
fn boundaries_are_in_the_scope() {
    check(&[
        ("N=8..4000; N % 8 == 0", "N >= 1993", "N >= 2000"),
        ("N=0..4294967295; N % 8 == 0", "N >= 1993", "N >= 2000"),
        ("N=0..4294967295; N % 8 == 0", "N % 4 == 0", "true"),
        ("D=1..4294967295; (D & (D - 1)) == 0", "D <= 511", "D <= 256"),
        ("D=1..4294967295; (D & (D - 1)) == 0", "D <= 300 || D == 512", "D <= 512"),
    ]);
}

#[test]
fn several_parameters() {
    let wide = "A=-100..100 B=-100..100 C=-100..100";
    check(&[
        (wide, "A < B || B < A", "A != B"),
        (wide, "A <= B && B <= A", "A == B"),
        (wide, "(A <= B && C >= 5) || (A > B && C >= 5)", "C >= 5"),
        (wide, "A <= B && B <= C && A <= C + 3", "A <= B && B <= C"),
        (wide, "(A <= B && B <= 9) || (A > B && A <= 9)", "A <= 9 && B <= 9"),
        ("A=0..100 B=0..100", "A <= 0 || (A >= 1 && A + B <= 64)", "A == 0 || A + B <= 64"),
        ("A=0..100 B=0..100; A <= B", "A <= 9 && B <= 9", "B <= 9"),
    ]);
}

#[test]
fn several_parameters_in_other_terms() {
    let natural = "A=0..4294967295 B=0..4294967295 C=0..4294967295";
    check(&[
        ("CLOCK=1..100000 TICK=1..100000", "CLOCK / TICK >= 1", "TICK <= CLOCK"),
        (natural, "A / B >= 1", "1 <= B && B <= A"),
        (natural, "A * B / 2 <= 65535", "A * B <= 131071"),
        (natural, "A * B >= 1", "A >= 1 && B >= 1"),
        (natural, "A * B <= 1000 && A * B <= 2000", "A * B <= 1000"),
        (natural, "A / 8 >= B", "8 * B <= A"),
        ("A=1..512 B=1..512", "A * B >= B", "true"),
        ("A=1..512 B=1..512 C=1..512", "A * B <= A * C", "B <= C"),
        ("W=4..15 L=3..15", "(1 << L) < (1 << W)", "L < W"),
        ("W=4..15 L=3..15", "(1 << W) * (1 << L) <= 65536", "L + W <= 16"),
        ("W=4..15 N=1..65536", "(1 << W) <= N && (1 << (W - 1)) <= N", "(1 << W) <= N"),
    ]);
}

#[test]
fn a_full_last_block_is_a_multiple() {
    check(&[
        ("N=1..256", "(N - 1) % 16 == 15", "N % 16 == 0"),
        ("N=1..256", "(N - 1) % 16 <= 14", "N % 16 != 0"),
        ("N=1..256 B=1..64", "B - 1 <= (N - 1) % B", "N % B == 0"),
        ("N=0..256", "(N - 1) % 16 == 15", "(N - 1) % 16 == 15"),
    ]);
}

#[test]
fn divisions_and_shifts_are_guarded() {
    let ranges = "A=0..1000 B=0..1000 C=0..1000";
    check(&[
        (ranges, "A / B <= C", "B == 0 || A / B <= C"),
        (ranges, "A / B > C", "B != 0 && C < A / B"),
        ("A=-9..9 N=2..1000", "(1 << A) >= N", "A >= 0 && N <= (1 << A)"),
    ]);
}

#[test]
fn hundreds_of_checks_leave_the_few_that_matter() {
    let scope = scope("A=1..999 B=1..999 C=1..999 D=1..999 E=1..999 F=1..999 G=1..999 H=1..999");
    let checks = (0..100).flat_map(|k| {
        [
            format!("A <= {}", 256 + k),
            format!("B + {} <= C", 2 - k),
            format!("D * E / 2 <= {}", 1000 + k),
            format!("F <= 1 || (F >= 2 && F + G <= {})", 64 + k),
            format!("H / 8 >= {}", 100 - k),
        ]
    });
    assert_eq!(
        scope.simplify(&Formula::all(checks.map(|text| formula(&text)))).to_string(),
        "A <= 256 && H >= 800 && B + 2 <= C && (F == 1 || F + G <= 64) && D * E <= 2001"
    );
}

#[test]
fn a_scope_states_itself() {
    for (within, expected) in [
        ("N=0..100; N >= 4 && N != 100", "4 <= N && N <= 99"),
        ("N=1..4294967295; N % 8 == 0", "8 <= N && N <= 4294967288 && N % 8 == 0"),
        ("A=0..9 B=0..9; A < B", "0 <= A && A <= 8 && 1 <= B && B <= 9 && A < B"),
        ("A=3..3", "A == 3"),
        ("A=0..9 B=0..9; A < B && B < A", "false"),
        ("A=2..999 B=2..999; A * B == 13", "false"),
    ] {
        assert_eq!(scope(within).formula().to_string(), expected);
    }
}

#[test]
fn thousands_of_holes_are_one_set_of_values() {
    let holes = (1..=5000).map(|k| format!("N != {}", 2 * k)).collect::<Vec<_>>();
    let scope = scope(&format!("N=2..10000; {}", holes.join(" && ")));
    assert_eq!(scope.ranges()["N"], Range::new(3, 9999));
    assert_eq!(scope.simplify(&formula("N <= 100")).to_string(), "N <= 99");
    assert_eq!(scope.simplify(&formula("N == 100")), Formula::FALSE);
}

#[test]
fn the_nearest_setting_moves_as_little_as_it_can() {
    let scope = scope("A=0..4294967295 B=0..1000; A % 8 == 0");
    let nearest = |text| scope.nearest(&setting(&[("A", 64), ("B", 5)]), &formula(text));
    assert_eq!(nearest("A > 256"), Some(setting(&[("A", 264), ("B", 5)])));
    assert_eq!(nearest("A * B > 400"), Some(setting(&[("A", 64), ("B", 7)])));
    assert_eq!(nearest("A > 256 && B > 9"), Some(setting(&[("A", 264), ("B", 10)])));
    assert_eq!(nearest("A == 3"), None);
}
