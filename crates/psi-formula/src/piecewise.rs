//! Bounds that follow different formulas in different parts of the scope.

use crate::{Formula, Scope, Term};

/// A bound in disjoint pieces: where each applies, and its value there. `None` is infinite.
pub type Piecewise = Vec<(Formula, Option<Term>)>;

/// The most pieces that are compared with each other in pairs.
const MAX_COMPARED: usize = 12;

/// Which end of a range a bound is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    /// The lower end, where an infinite bound is `-inf`.
    Lower,
    /// The upper end, where an infinite bound is `inf`.
    Upper,
}

/// A part of the scope in which both bounds follow one formula.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Case {
    /// Where it applies.
    pub when: Formula,
    /// The lower bound, if there is one.
    pub lower: Option<Term>,
    /// The upper bound, if there is one.
    pub upper: Option<Term>,
}

/// A condition, and the values of several bounds under it.
type Row<const N: usize> = (Formula, [Option<Term>; N]);

impl Scope {
    /// The same bound in as few pieces as can be found, with simplified conditions.
    fn merge(&self, pieces: &[(Formula, Option<Term>)]) -> Piecewise {
        let rows = pieces.iter().map(|(when, value)| (when.clone(), [value.clone()]));
        self.merge_rows(rows.collect()).into_iter().map(|(when, [value])| (when, value)).collect()
    }

    /// The disjoint cases of a range, which cover the settings that both bounds cover.
    pub fn cases(
        &self,
        lower: &[(Formula, Option<Term>)],
        upper: &[(Formula, Option<Term>)],
    ) -> Vec<Case> {
        let (lower, upper) = (self.merge(lower), self.merge(upper));
        let rows = lower.iter().flat_map(|(here, low)| {
            upper.iter().map(move |(there, high)| {
                (Formula::all([here.clone(), there.clone()]), [low.clone(), high.clone()])
            })
        });
        let rows = self.merge_rows(rows.collect()).into_iter();
        rows.map(|(when, [lower, upper])| Case { when, lower, upper }).collect()
    }

    /// The outer of two bounds, wherever either applies.
    pub fn join(
        &self,
        a: &[(Formula, Option<Term>)],
        b: &[(Formula, Option<Term>)],
        side: Side,
    ) -> Piecewise {
        let mut pieces = Piecewise::new();
        for (own, other) in [(a, b), (b, a)] {
            let elsewhere = !Formula::any(other.iter().map(|(when, _)| when.clone()));
            let alone = |when: &Formula| Formula::all([when.clone(), elsewhere.clone()]);
            pieces.extend(own.iter().map(|(when, value)| (alone(when), value.clone())));
        }
        for ((here, x), (there, y)) in a.iter().flat_map(|x| b.iter().map(move |y| (x, y))) {
            let first_wins = match (x, y, side) {
                (Some(x), Some(y), Side::Lower) => Formula::at_most(x, y),
                (Some(x), Some(y), Side::Upper) => Formula::at_most(y, x),
                _ => Formula::Constant(x.is_none()),
            };
            for (wins, value) in [(first_wins.clone(), x), (!first_wins, y)] {
                pieces.push((Formula::all([here.clone(), there.clone(), wins]), value.clone()));
            }
        }
        self.merge(&pieces)
    }

    /// The bound as text, where it applies: `min(SIZE - 1, 256)`, or else its cases, as in
    /// `(0 when A <= 3, else B)`. It is empty if the bound applies nowhere.
    pub fn describe(&self, pieces: &[(Formula, Option<Term>)], side: Side) -> String {
        let pieces = self.merge(pieces);
        let text = |value: &Option<Term>| match (value, side) {
            (Some(term), _) => term.to_string(),
            (None, Side::Lower) => "-inf".to_owned(),
            (None, Side::Upper) => "inf".to_owned(),
        };
        match &pieces[..] {
            [] => String::new(),
            [(_, value)] => text(value),
            [others @ .., (_, last)] => self.as_extremum(&pieces).unwrap_or_else(|| {
                let cases =
                    others.iter().map(|(when, value)| format!("{} when {when}", text(value)));
                format!("({}, else {})", cases.collect::<Vec<_>>().join(", "), text(last))
            }),
        }
    }

    /// The pieces as the least or greatest of their values, or as one value held between two
    /// others.
    fn as_extremum(&self, pieces: &[(Formula, Option<Term>)]) -> Option<String> {
        let finite = pieces.iter().map(|(when, value)| Some((when, value.as_ref()?)));
        let mut pieces: Vec<_> =
            finite.collect::<Option<_>>().filter(|_| pieces.len() <= MAX_COMPARED)?;
        pieces.sort_by_key(|(_, value)| (value.as_number().is_some(), *value));
        let below = |when, a, b| self.implies(when, &Formula::at_most(a, b));
        let all_pairs = |holds: &dyn Fn(usize, usize) -> bool| {
            (0..pieces.len()).all(|own| (0..pieces.len()).all(|other| holds(own, other)))
        };
        let values: Vec<_> = pieces.iter().map(|(_, value)| value.to_string()).collect();
        if all_pairs(&|own, other| below(pieces[own].0, pieces[own].1, pieces[other].1)) {
            return Some(format!("min({})", values.join(", ")));
        }
        if all_pairs(&|own, other| below(pieces[own].0, pieces[other].1, pieces[own].1)) {
            return Some(format!("max({})", values.join(", ")));
        }
        let [a, b, c] = pieces[..] else { return None };
        let orders = [[a, b, c], [a, c, b], [b, c, a]];
        orders.into_iter().find_map(|[(at_x, x), (at_y, y), (at_cap, cap)]| {
            let capped = Formula::any([Formula::at_most(cap, x), Formula::at_most(cap, y)]);
            let fits = [(at_x, x, y), (at_y, y, x)]
                .into_iter()
                .all(|(when, own, other)| below(when, other, own) && below(when, own, cap));
            (fits && self.implies(at_cap, &capped)).then(|| format!("min(max({x}, {y}), {cap})"))
        })
    }

    fn merge_rows<const N: usize>(&self, mut pending: Vec<Row<N>>) -> Vec<Row<N>> {
        let mut rows = Vec::<Row<N>>::new();
        pending.reverse();
        while let Some((when, values)) = pending.pop() {
            if !self.possible(&when) {
                continue;
            }
            let values = values.map(|value| value.map(|term| term.folded(self.ranges())));
            let undefined = values.iter().flatten().find_map(|term| self.undefined_in(term, &when));
            if let Some((factor, defined, cases)) = undefined {
                for (case, value) in cases {
                    let replaced = values.clone().map(|v| v.map(|v| v.replace(&factor, &value)));
                    pending.push((Formula::all([when.clone(), case]), replaced));
                }
                pending.push((Formula::all([when, defined]), values));
            } else if let Some((known, _)) = rows.iter_mut().find(|(_, known)| *known == values) {
                *known = Formula::any([known.clone(), when]);
            } else {
                rows.push((when, values));
            }
        }
        self.absorb(&mut rows);
        rows.into_iter().map(|(when, values)| (self.simplify(&when), values)).collect()
    }

    /// Removes each row on which the formulas of another give the same values.
    fn absorb<const N: usize>(&self, rows: &mut Vec<Row<N>>) {
        if rows.len() > MAX_COMPARED {
            return;
        }
        for position in (0..rows.len()).rev() {
            let (when, values) = rows.remove(position);
            let agrees = |(own, other): (&Option<Term>, &Option<Term>)| match (own, other) {
                (Some(own), Some(other)) => {
                    self.implies(&when, &Formula::equal(own, other))
                        && self.undefined_in(other, &when).is_none()
                }
                _ => own == other,
            };
            match rows.iter_mut().find(|(_, others)| values.iter().zip(others).all(agrees)) {
                Some((known, _)) => *known = Formula::any([known.clone(), when]),
                None => rows.insert(position, (when, values)),
            }
        }
    }
}
