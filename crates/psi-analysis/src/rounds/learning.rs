//! Reads from a solution what the next graph can use.

use psi_formula::Term;
use psi_ir::Table;

use crate::build::{Anchor, Built, Knowledge};
use crate::encode::{Bound, Encoder, Solved};
use crate::ssa::{AtomId, Definition, Form, Graph, Interval, JoinKind};

/// An upper bound of `sign` times an anchored atom.
pub(super) struct Side {
    pub(super) anchor: Anchor,
    pub(super) atom: AtomId,
    pub(super) sign: i128,
    pub(super) bound: Bound,
}

fn is_encoded(encoder: &Encoder<'_>, atom: AtomId) -> bool {
    encoder.encoded(atom, 1).or(encoder.encoded(atom, -1)).is_some()
}

fn sides_of(encoder: &mut Encoder<'_>, anchors: Vec<(Anchor, AtomId)>) -> Vec<Side> {
    let signed =
        anchors.into_iter().flat_map(|(anchor, atom)| [1, -1].map(|sign| (anchor, atom, sign)));
    signed
        .map(|(anchor, atom, sign)| Side { anchor, atom, sign, bound: encoder.defined(atom, sign) })
        .collect()
}

/// Both sides of the anchored atoms that anything has asked for, or of `all`.
pub(super) fn sides(encoder: &mut Encoder<'_>, built: &Built, all: bool) -> Vec<Side> {
    encoder.finish();
    let asked = built
        .trace
        .anchors
        .iter()
        .copied()
        .filter(|&(_, atom)| all || is_encoded(encoder, atom))
        .collect();
    sides_of(encoder, asked)
}

/// The atoms that flow into the `chosen` operators among those that anything has asked for.
pub(super) fn operands(
    encoder: &Encoder<'_>,
    graph: &Graph,
    chosen: impl Fn(&Definition) -> bool,
) -> Table<AtomId, bool> {
    let mut work = Vec::new();
    for (_, atom) in
        graph.atoms.iter().filter(|&(id, atom)| chosen(&atom.definition) && is_encoded(encoder, id))
    {
        match &atom.definition {
            Definition::Product(a, b)
            | Definition::Operation(_, a, b)
            | Definition::Real(_, a, b) => work.extend(a.atoms().chain(b.atoms())),
            Definition::Wrap(form, _) => work.extend(form.atoms()),
            _ => {}
        }
    }
    let mut feeds = graph.atoms.parallel(false);
    while let Some(id) = work.pop() {
        // The walk knows nothing of what enters a loop's phi, so the flow starts there.
        let atom = &graph.atoms[id];
        let open = matches!(atom.definition, Definition::Phi(_))
            && graph.join_kind(atom.point) != Some(JoinKind::Merge);
        if !std::mem::replace(&mut feeds[id], true) && !open {
            work.extend(atom.definition.sources().into_iter().flat_map(Form::atoms));
        }
    }
    feeds
}

/// The parametric sides of the anchored atoms that flow into the products, quotients and shifts
/// asked for.
pub(super) fn operand_sides(encoder: &mut Encoder<'_>, built: &Built) -> Vec<Side> {
    use psi_formula::Operator::{Quotient, ShiftLeft, ShiftRight};
    encoder.finish();
    let feeds = operands(encoder, &built.graph, |definition| {
        matches!(
            definition,
            Definition::Product(..) | Definition::Operation(Quotient | ShiftLeft | ShiftRight, ..)
        )
    });
    let mut sides = sides_of(
        encoder,
        built.trace.anchors.iter().copied().filter(|&(_, atom)| feeds[atom]).collect(),
    );
    if !sides.is_empty() {
        let parametric = encoder.parametric();
        sides.retain(|side| parametric[side.bound]);
    }
    sides
}

impl Knowledge {
    /// Narrows the anchors' ranges to their solved bounds. Gives the atoms of those that shrank.
    pub(super) fn learn_ranges(
        &mut self,
        built: &Built,
        sides: &[Side],
        solved: &Solved,
    ) -> Vec<AtomId> {
        let mut learned = Vec::new();
        for side in sides {
            let old = self
                .facts
                .ranges
                .get(&side.anchor)
                .copied()
                .unwrap_or(built.graph.atoms[side.atom].known.range);
            let new = solved
                .number(side.bound)
                .map_or(old, |high| old.narrowed(Interval::at_most(high).scaled(side.sign)));
            if new != old {
                self.facts.ranges.insert(side.anchor, new);
                learned.push(side.atom);
            }
        }
        learned
    }

    /// Keeps the formula of a piecewise bound that is never below its other formulas.
    /// Says whether there was any.
    pub(super) fn learn_ceilings(
        &mut self,
        built: &Built,
        sides: &[Side],
        solved: &Solved,
    ) -> bool {
        let before = self.facts.ceilings.len();
        for side in sides {
            let values: Option<Vec<Term>> =
                solved.pieces(side.bound, 1).into_iter().map(|piece| piece.value).collect();
            let values = values.unwrap_or_default();
            let covers = |value: &&Term| {
                values.iter().all(|other| built.graph.term_range(&(*value - other)).low >= 0)
            };
            if let Some(ceiling) =
                values.iter().filter(|value| value.as_number().is_none()).find(covers)
            {
                self.facts.ceilings.insert((side.anchor, side.sign), ceiling.clone());
            }
        }
        self.facts.ceilings.len() > before
    }
}
