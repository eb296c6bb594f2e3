//! Fourier-Motzkin elimination on inequalities whose right sides are expressions.

use psi_formula::{Operator, Term};
use psi_ir::Id;

use crate::encode::{Bound, Dag};
use crate::ssa::{AtomId, Form, Terms, coefficient, combine, content, gcd, weighted_sum};

/// Rows past these limits are dropped, which is sound.
const ROWS: usize = 48;
const ATOMS_PER_ROW: usize = 6;
const COEFFICIENT: i128 = 1 << 40;

/// `terms <= bound`.
#[derive(Clone)]
pub(super) struct Row {
    pub(super) terms: Terms,
    pub(super) bound: Bound,
    /// Whether it descends from the question or from a test, rather than from bounds alone.
    pub(super) suggestive: bool,
}

/// A conjunction of rows.
#[derive(Clone)]
pub(super) struct Rows {
    pub(super) rows: Vec<Row>,
    /// Not negative unless the rows without atoms contradict.
    feasible: Bound,
    maximising: bool,
}

/// Stands for the value that is being maximised. It sorts after every atom.
pub(super) fn objective() -> AtomId {
    AtomId::at(u32::MAX as usize)
}

impl Rows {
    pub(super) fn new(dag: &Dag<'_>) -> Rows {
        Rows { rows: Vec::new(), feasible: dag.zero(), maximising: false }
    }

    pub(super) fn maximise(&mut self, form: &Form, dag: &mut Dag<'_>) {
        self.maximising = true;
        self.require(&(form - &Form::atom(objective())), dag.zero(), true, dag);
    }

    /// Adds `form + slack >= 0`.
    pub(super) fn require(
        &mut self,
        form: &Form,
        slack: Bound,
        suggestive: bool,
        dag: &mut Dag<'_>,
    ) {
        let constant = dag.constant(form.constant());
        self.add(
            Row {
                terms: combine(&[], -1, form.terms()),
                bound: dag.add(slack, constant),
                suggestive,
            },
            dag,
        );
    }

    pub(super) fn add(&mut self, mut row: Row, dag: &mut Dag<'_>) {
        if row.terms.is_empty() {
            self.feasible = dag.guard(row.bound, self.feasible);
            return;
        }
        if row.bound == dag.unbounded()
            || row.terms.len() > ATOMS_PER_ROW
            || row.terms.iter().any(|(_, c)| c.abs() > COEFFICIENT)
        {
            return;
        }
        let divisor = content(&row.terms);
        if let Some(quotient) =
            (divisor > 1).then(|| floor_quotient(dag.as_constant(row.bound)?, divisor)).flatten()
        {
            row.terms.iter_mut().for_each(|(_, coefficient)| *coefficient /= divisor);
            row.bound = dag.constant(&quotient);
        }
        // Bounds of one atom and differences are the last to go.
        let is_unit =
            row.terms.len() <= 2 && row.terms.iter().all(|(_, coefficient)| coefficient.abs() == 1);
        let room = self.rows.len() < if is_unit { 3 * ROWS } else { ROWS };
        match self.rows.iter_mut().find(|own| own.terms == row.terms) {
            Some(own) => {
                (own.bound, own.suggestive) =
                    (dag.min(own.bound, row.bound), own.suggestive || row.suggestive)
            }
            None if room => self.rows.push(row),
            None => {}
        }
    }

    /// The atoms that occur, with repetitions.
    pub(super) fn atoms(&self) -> impl Iterator<Item = AtomId> {
        self.rows
            .iter()
            .flat_map(|row| &row.terms)
            .map(|&(atom, _)| atom)
            .filter(|&atom| atom != objective())
    }

    pub(super) fn eliminate(&mut self, atom: AtomId, dag: &mut Dag<'_>) {
        let (mut above, mut below) = (Vec::new(), Vec::new());
        for row in std::mem::take(&mut self.rows) {
            match coefficient(&row.terms, atom) {
                0 => self.rows.push(row),
                positive @ 1.. => above.push((positive, row)),
                negative => below.push((-negative, row)),
            }
        }
        for (a, upper) in &above {
            for (b, lower) in &below {
                if let Some(row) =
                    contraction(upper, lower, dag).or_else(|| contraction(lower, upper, dag))
                {
                    self.add(row, dag);
                }
                let (x, y) = match gcd(*a, *b) {
                    1 => (*b, *a),
                    common => (b / common, a / common),
                };
                let terms = weighted_sum(x, &upper.terms, y, &lower.terms);
                // Two plain bounds of one atom say nothing that its intervals do not.
                if terms.len() <= ATOMS_PER_ROW
                    && (!terms.is_empty()
                        || upper.suggestive
                        || lower.suggestive
                        || upper.terms.len() > 1)
                {
                    let (first, second) = (dag.scale(x, upper.bound), dag.scale(y, lower.bound));
                    self.add(
                        Row {
                            terms,
                            bound: dag.add(first, second),
                            suggestive: upper.suggestive || lower.suggestive,
                        },
                        dag,
                    );
                }
            }
        }
    }

    /// Rewrites every row, dropping those that `rewrite` gives up on.
    pub(super) fn substitute(
        &mut self,
        rewrite: impl Fn(&Form) -> Option<Form>,
        dag: &mut Dag<'_>,
    ) {
        for row in std::mem::take(&mut self.rows) {
            if let Some(form) = rewrite(&Form::linear(&row.terms)) {
                self.require(&-&form, row.bound, row.suggestive, dag);
            }
        }
    }

    /// With no atoms left: the bound of the objective, or 0 without one, where the rows can hold.
    pub(super) fn result(&self, dag: &mut Dag<'_>) -> Bound {
        let bound =
            self.rows.iter().find(|row| *row.terms == [(objective(), 1)]).map(|row| row.bound);
        dag.guard(
            self.feasible,
            if self.maximising { bound.unwrap_or(dag.unbounded()) } else { dag.zero() },
        )
    }
}

/// From `x <= u` and `8 * objective <= 7 * x + c` follows `objective <= max(u, c)`. The equations
/// cannot divide, and this is how a filter that keeps a part of its old value gets a bound in them.
fn contraction(old: &Row, new: &Row, dag: &mut Dag<'_>) -> Option<Row> {
    let ([(_, 1 | -1)], &[(_, kept), (last, whole)]) = (&*old.terms, &*new.terms) else {
        return None;
    };
    let fresh = (last == objective()).then_some(whole - kept.abs()).filter(|&fresh| fresh > 0)?;
    let limit = match fresh {
        1 => new.bound,
        _ => dag.constant(&floor_quotient(dag.as_constant(new.bound)?, fresh)?),
    };
    Some(Row {
        terms: Terms::from_slice(&[(objective(), 1)]),
        bound: dag.max(old.bound, limit),
        suggestive: true,
    })
}

/// `term / divisor` rounded down, where that is a polynomial.
fn floor_quotient(term: &Term, divisor: i128) -> Option<Term> {
    let divisor = Term::number(divisor);
    let remainder = (&Term::number(term.constant().clone()).apply(Operator::Remainder, &divisor)
        + &divisor)
        .apply(Operator::Remainder, &divisor);
    (term - &remainder).exact_quotient(&divisor)
}
