use fastrand::Rng;
use psi_formula::{Factor, Formula, Int, Linearizer, Operator, Range, Scope, Setting, Side, Term};

use crate::random;

/// Runs `test` on random scopes. `PSI_TEST_ROUNDS` asks for more of them.
fn for_scopes(test: impl Fn(&mut Rng, &Scope, &[&str], &[Setting])) {
    let rounds = std::env::var("PSI_TEST_ROUNDS").map_or(300, |text| text.parse().unwrap());
    for seed in 0..rounds {
        let mut rng = Rng::with_seed(seed);
        let (scope, names, settings) = random::scope(&mut rng);
        test(&mut rng, &scope, names, &settings);
    }
}

fn holds(formula: &Formula, setting: &Setting) -> bool {
    formula.evaluate(setting).unwrap()
}

/// Whether C gives the condition a value, reading it from left to right.
fn is_defined(formula: &Formula, at: &Setting) -> bool {
    match formula {
        Formula::Constant(_) => true,
        Formula::NonNegative(term) | Formula::Zero(term) | Formula::NonZero(term) => {
            has_value(term, at)
        }
        Formula::All(parts) | Formula::Any(parts) => {
            let decides = |part| holds(part, at) == matches!(formula, Formula::Any(_));
            let last = parts.iter().position(decides).unwrap_or(parts.len() - 1);
            parts[..=last].iter().all(|part| is_defined(part, at))
        }
    }
}

fn has_value(term: &Term, at: &Setting) -> bool {
    term.parts().iter().flat_map(|(monomial, _)| monomial.iter()).all(|factor| match factor {
        Factor::Parameter(_) => true,
        Factor::Truth(condition) => is_defined(condition, at),
        Factor::Operation(operator, a, b) => {
            let right = b.evaluate(at).unwrap();
            let is_allowed = match operator {
                Operator::Quotient | Operator::Remainder => !right.is_zero(),
                Operator::ShiftLeft | Operator::ShiftRight => {
                    Range::new(0, 256).covers(&Range::single(right))
                }
                _ => true,
            };
            is_allowed && has_value(a, at) && has_value(b, at)
        }
    })
}

#[test]
fn printed_text_reads_back_with_the_same_meaning() {
    for_scopes(|rng, _, names, settings| {
        let formula = random::formula(rng, names, 2);
        let read = crate::formula(&formula.to_string());
        assert!(settings.iter().all(|at| holds(&read, at) == holds(&formula, at)), "{formula}");
    });
}

#[test]
fn ranges_cover_values() {
    for_scopes(|rng, scope, names, settings| {
        let term = random::term(rng, names, 3);
        let range = term.range(scope.ranges());
        for at in settings {
            assert!(range.covers(&Range::single(term.evaluate(at).unwrap())), "{term} at {at:?}");
        }
    });
}

#[test]
fn linear_forms_have_the_value_of_their_terms_and_obey_the_facts() {
    for_scopes(|rng, scope, names, settings| {
        let term = random::term(rng, names, 3);
        let mut linearizer = Linearizer::new(scope.ranges());
        let form = linearizer.affine(&term);
        let (facts, back) = (linearizer.facts(), linearizer.term(&form));
        for at in settings {
            let values = linearizer.parameters().iter().map(|(term, _)| term.evaluate(at).unwrap());
            let values: Vec<Int> = values.collect();
            assert!(facts.evaluate(&values), "{term} at {at:?}");
            assert_eq!(Some(form.evaluate(&values)), term.evaluate(at), "{term} at {at:?}");
            assert_eq!(back.evaluate(at), term.evaluate(at), "{term} at {at:?}");
        }
    });
}

#[test]
fn simplified_conditions_are_equivalent_and_defined() {
    for_scopes(|rng, scope, names, settings| {
        let formula = random::formula(rng, names, 2);
        let simple = scope.simplify(&formula);
        for at in settings {
            assert_eq!(holds(&simple, at), holds(&formula, at), "{formula} is {simple} at {at:?}");
            assert!(is_defined(&simple, at), "{simple} at {at:?}");
        }
    });
}

#[test]
fn a_scope_as_a_condition_holds_at_its_settings_alone() {
    for_scopes(|rng, scope, names, settings| {
        let stated = scope.formula();
        let others = (0..100).map(|_| {
            names.iter().map(|name| ((*name).into(), rng.i32(-8..=12).into())).collect::<Setting>()
        });
        for at in others.chain(settings.iter().cloned()) {
            assert_eq!(holds(&stated, &at), settings.contains(&at), "{stated} at {at:?}");
            assert!(is_defined(&stated, &at), "{stated} at {at:?}");
        }
    });
}

#[test]
fn what_holds_somewhere_is_possible_and_has_a_nearest_setting() {
    for_scopes(|rng, scope, names, settings| {
        let formula = random::formula(rng, names, 2);
        let somewhere = settings.iter().any(|at| holds(&formula, at));
        let is_exact = names.len() == 1;
        assert!(scope.possible(&formula) || !somewhere, "{formula}");
        assert!(!is_exact || scope.possible(&formula) == somewhere, "{formula}");
        match scope.nearest(&settings.first().cloned().unwrap_or_default(), &formula) {
            Some(at) => assert!(settings.contains(&at) && holds(&formula, &at), "{formula}"),
            None => assert!(!is_exact || !somewhere, "{formula}"),
        }
    });
}

#[test]
fn joined_bounds_are_disjoint_and_have_the_greater_value() {
    for_scopes(|rng, scope, names, settings| {
        let mut bound = || {
            let test = random::formula(rng, names, 0);
            [test.clone(), !test].map(|when| (when, Some(random::term(rng, names, 1))))
        };
        let (a, b) = (bound(), bound());
        let joined = scope.join(&a, &b[..1], Side::Upper);
        for at in settings {
            let values = |pieces: &[(Formula, Option<Term>)]| -> Vec<Int> {
                let applying = pieces.iter().filter(|(when, _)| holds(when, at));
                applying.filter_map(|(_, value)| value.as_ref()?.evaluate(at)).collect()
            };
            let greatest = values(&a).into_iter().chain(values(&b[..1])).max();
            assert_eq!(values(&joined), Vec::from_iter(greatest), "{a:?} {b:?} at {at:?}");
            for (when, value) in &joined {
                assert!(!holds(when, at) || has_value(value.as_ref().unwrap(), at));
            }
        }
    });
}
