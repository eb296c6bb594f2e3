use psi_formula::{Formula, Term};

use crate::formula;

#[test]
fn what_a_person_writes_is_printed_back() {
    for text in [
        "true",
        "RING_SIZE <= 256",
        "FLAGS >= 1000",
        "1 <= HZ && HZ <= 1000",
        "RX + 2 <= TX",
        "A <= B + 1",
        "A < B",
        "HIGH != LOW",
        "A + 1 == B",
        "(D & (D - 1)) == 0",
        "(1 << (B - 1)) <= 2 * N",
        "A * B / 2 <= 3 * (N % 8)",
        "N == (1 << (-(-A % A) - 1))",
        "N == 0 || (1 <= M && M <= 4)",
        "(A <= 1 || B <= 1) && config->size >= -3",
        "A * (B <= 3) <= 4",
    ] {
        assert_eq!(formula(text).to_string(), text);
    }
    for text in ["0", "-4", "63 - N", "-N - 1", "B - A + 1", "-(N >> 1)", "N / (2 * M)", "N >> 3"] {
        assert_eq!(Term::parse(text).unwrap().to_string(), text);
    }
}

#[test]
fn other_spellings_are_read() {
    for (text, same) in [
        ("N ≤\u{a0}−3", "N <= -3"),
        ("N <= 0x10UL", "N <= 16"),
        ("N <= 010 + 0b11", "N <= 11"),
        ("!(N & 1)", "(N & 1) == 0"),
        ("~N > +0", "N <= -2"),
    ] {
        assert_eq!(formula(text), formula(same));
    }
}

#[test]
fn errors_have_a_place_and_advice() {
    for (text, place, advice) in [
        ("", 0, "expected a number"),
        ("N <=", 4, "at the end"),
        ("(N <= 3", 7, "expected `)`"),
        ("N 3", 2, "expected an operator"),
        ("N = 3", 2, "write `==`"),
        ("1 <= N <= 8", 7, "do not chain"),
        ("N & 3 == 0", 2, "binds looser"),
        ("N <= 1.5", 5, "not an integer"),
        ("N / 0", 2, "division by zero"),
        ("N << -1", 2, "shift amount"),
        ("N ? 1 : 2", 2, "unexpected character"),
    ] {
        let error = Formula::parse(text).unwrap_err();
        assert_eq!((error.span.start, error.is_limit), (place, false), "{text}");
        assert!(error.message.contains(advice), "{text}: {error}");
    }
}

#[test]
fn limits_are_named() {
    let product = (0..40).map(|i| format!("(A{i} + B{i})")).collect::<Vec<_>>().join(" * ");
    for (text, limit) in [
        ("(".repeat(200_000), "nesting"),
        ("-".repeat(200_000), "nesting"),
        (format!("A{}", " / B".repeat(200_000)), "nesting"),
        ("9".repeat(200_000), "digits"),
        (format!("1{}", " << 256".repeat(200_000)), "bits"),
        (product, "factors"),
    ] {
        let error = Formula::parse(&text).unwrap_err();
        assert!(error.is_limit && error.message.contains(limit), "{error}");
    }
}

#[test]
fn long_flat_texts_are_read() {
    assert_eq!(formula(&format!("0{} >= 1", " + N".repeat(100_000))), formula("100000 * N >= 1"));
    assert_eq!(formula(&format!("true{}", " && N >= 1".repeat(100_000))), formula("N >= 1"));
}
