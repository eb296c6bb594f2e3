//! Runs the domains on the atoms around each open check.

use std::collections::BTreeMap;

use psi_formula::Operator;
use psi_ir::CheckId;
use rustc_hash::FxHashSet;

use super::{Open, Progress};
use crate::build::{Built, Obligation, Read, Subject};
use crate::domains::{Domain, Fixpoint, Grid, KnownBits, Neighbours, Scope};
use crate::relate::Hints;
use crate::ssa::{AtomId, Congruence, Definition, Form, Graph, Interval, JoinKind, PointId, Test};
use crate::{Refinement, Resource};

/// How many of the values behind a check are looked at, in a large graph.
const NEAR_ATOMS: usize = 4;

/// What the domains have found in one graph.
#[derive(Default)]
pub(super) struct Inferred {
    pub(super) hints: Hints,
    /// Whether the next graph would be better.
    pub(super) is_news: bool,
}

/// The obligations of the checks that have one scope.
struct Group<'b> {
    built: &'b Built,
    open: Vec<&'b Obligation>,
}

impl Progress<'_> {
    /// Drops the obligations that a domain refutes.
    pub(super) fn infer<'b>(&mut self, built: &'b Built, open: &mut Open<'b>) -> Inferred {
        let mut inferred = Inferred::default();
        if self.is_large || open.is_empty() {
            self.ask_for_slices(built, open);
            return inferred;
        }
        let mut left: Vec<*const Obligation> = Vec::new();
        for (atoms, obligations) in self.scopes(&built.graph, open) {
            let (scope, mut group) =
                (Scope::new(&built.graph, atoms), Group { built, open: obligations });
            let steps = self.budget().domain_steps as u64;
            if psi_formula::limited(steps, || self.run_domains(&scope, &mut group, &mut inferred))
                .is_none()
            {
                group
                    .open
                    .iter()
                    .for_each(|it| _ = self.short_of[it.check].get_or_insert(Resource::Domains));
            }
            left.extend(group.open.into_iter().map(std::ptr::from_ref));
        }
        left.sort();
        open.retain(|&(obligation, _)| left.binary_search(&std::ptr::from_ref(obligation)).is_ok());
        self.prove_all_but(open.iter().map(|&(obligation, _)| obligation));
        inferred.is_news &= !open.is_empty();
        inferred
    }

    /// A large graph has no room for the domains. The checks that plainly need one get a slice:
    /// those right behind a floating value, a constant table, or a word whose flags are tested.
    fn ask_for_slices(&mut self, Built { graph, trace }: &Built, open: &Open<'_>) {
        let is_table = |read: &&Read| {
            self.inputs.memory.is_constant(self.inputs.code, read.cell)
                && self.rows(graph, read).is_some()
        };
        let tables: FxHashSet<AtomId> =
            trace.reads.iter().filter(is_table).map(|read| read.atom).collect();
        let mut seen = FxHashSet::default();
        for &(obligation, _) in open.iter().filter(|(it, _)| seen.insert(it.check)) {
            let needs_domain = |atom: AtomId| {
                matches!(graph.atoms[atom].definition, Definition::Real(..))
                    || tables.contains(&atom)
                    || graph.has_tested_bits(atom, obligation.point)
            };
            if !matches!(obligation.subject, Subject::UnknownSize(_))
                && super::feeding(graph, [obligation], NEAR_ATOMS).into_iter().any(needs_domain)
            {
                self.short_of[obligation.check] = Some(Resource::Domains);
            }
        }
    }

    /// The obligations with the atoms that they depend on. Checks that have most in common go together.
    fn scopes<'b>(
        &self,
        graph: &Graph,
        open: &Open<'b>,
    ) -> Vec<(Vec<AtomId>, Vec<&'b Obligation>)> {
        let mut by_check = BTreeMap::<CheckId, Vec<&Obligation>>::new();
        open.iter().for_each(|&(it, _)| by_check.entry(it.check).or_default().push(it));
        let (neighbours, mut scopes) =
            (Neighbours::new(graph), Vec::<(Vec<AtomId>, Vec<_>)>::new());
        for obligations in by_check.into_values() {
            // No domain tells the size of an object.
            let is_hopeless =
                obligations.iter().any(|it| matches!(it.subject, Subject::UnknownSize(_)));
            let seeds = obligations
                .iter()
                .filter(|_| !is_hopeless)
                .flat_map(|it| super::wide_seeds(graph, it));
            let atoms = neighbours.around(graph, seeds, self.budget().domain_atoms);
            let missing = |known: &[AtomId]| {
                atoms.iter().filter(|it| known.binary_search(it).is_err()).count()
            };
            let most = 3 * self.budget().domain_atoms / 2;
            let is_alike = |known: &[AtomId]| {
                2 * missing(known) < atoms.len() && known.len() + missing(known) <= most
            };
            match scopes.iter_mut().find(|(known, _)| is_alike(known)) {
                Some((known, shared)) => {
                    known.extend(atoms);
                    known.sort();
                    known.dedup();
                    shared.extend(obligations);
                }
                None => scopes.push((atoms, obligations)),
            }
        }
        scopes
    }

    fn run_domains(&mut self, scope: &Scope<'_>, group: &mut Group<'_>, inferred: &mut Inferred) {
        let options = self.inputs.options;
        let is_bitwise = |it: &Definition| {
            matches!(it, Definition::Operation(Operator::And | Operator::Or | Operator::Xor, ..))
        };
        if options.uses(Refinement::Bits) && scope.has(is_bitwise) {
            self.run_domain::<KnownBits>(scope, group, inferred);
        }
        let is_linear = |it: &Definition| {
            matches!(
                it,
                Definition::Phi(_)
                    | Definition::Wrap(..)
                    | Definition::Operation(Operator::Remainder | Operator::And, ..)
            )
        };
        if options.uses(Refinement::Grids) && !group.open.is_empty() && scope.has(is_linear) {
            let grids = self.run_domain::<Grid>(scope, group, inferred);
            for (head, form, is_fact) in equalities(scope, group, &grids) {
                inferred.is_news |= is_fact && self.learn_equal(group.built, head, &form);
                inferred.hints.add_equality(head, form, is_fact);
            }
        }
    }

    /// Narrows each phi of `head` in a form that is zero by the range of the rest. Says whether that
    /// bounds one which spanned far more, and so may have seemed to wrap.
    fn learn_equal(&mut self, Built { graph, trace }: &Built, head: PointId, form: &Form) -> bool {
        let mut is_news = false;
        for &(anchor, phi) in trace.anchors.iter().filter(|(_, it)| graph.atoms[*it].point == head)
        {
            let (own, factor) = (&graph.atoms[phi], form.coefficient(phi));
            let range = graph.range(&form.without(phi), head).scaled(-factor);
            let width = |it: Interval| it.high / 2 - it.low / 2;
            if factor.abs() == 1
                && width(range.narrowed(own.known.range)) <= width(own.known.range) / 2
            {
                is_news |= self.knowledge.learn_values(anchor, own, range, Congruence::ALL);
            }
        }
        is_news
    }

    fn run_domain<'s, D: Domain>(
        &mut self,
        scope: &'s Scope<'s>,
        group: &mut Group<'_>,
        inferred: &mut Inferred,
    ) -> Fixpoint<'s, D> {
        let Built { graph, trace } = group.built;
        let fixpoint = Fixpoint::<D>::new(scope, group.open.iter().map(|it| it.point));
        group.open.retain(|it| !fixpoint.refutes(&it.failure, it.point));
        if group.open.is_empty() {
            return fixpoint;
        }
        for &(edge, _) in trace.edges.iter().filter(|(_, point)| fixpoint.is_dead(*point)) {
            inferred.is_news |= self.knowledge.facts.dead.insert(edge);
        }
        for &(anchor, atom) in
            trace.anchors.iter().filter(|(_, it)| scope.atoms.binary_search(it).is_ok())
        {
            let own = &graph.atoms[atom];
            if let Some(values) = fixpoint.values(atom, own.point) {
                inferred.is_news |=
                    self.knowledge.learn_values(anchor, own, values.range, values.congruence());
            }
        }
        for (obligation, &atom) in
            group.open.iter().flat_map(|it| scope.atoms.iter().map(move |atom| (it, atom)))
        {
            let Some(values) = fixpoint.values(atom, obligation.point) else { continue };
            for sign in [1, -1] {
                let high = values.range.scaled(sign).high;
                if high < graph.known(atom, obligation.point).range.scaled(sign).high {
                    let bound = Test::NonNegative(Form::atom(atom).scaled(-sign).plus(high));
                    inferred.hints.add_bound(obligation.point, bound);
                }
            }
        }
        fixpoint
    }
}

/// The equalities that would hold at each loop's head if nothing wrapped. Those
/// that the `grids` confirm are facts, and relations try the others as templates.
fn equalities(
    scope: &Scope<'_>,
    group: &Group<'_>,
    grids: &Fixpoint<'_, Grid>,
) -> Vec<(PointId, Form, bool)> {
    let graph = &group.built.graph;
    let mut heads: Vec<_> = scope.atoms.iter().map(|&atom| graph.atoms[atom].point).collect();
    heads.retain(|&point| graph.join_kind(point) == Some(JoinKind::Loop));
    heads.sort();
    heads.dedup();
    let mut found = Vec::new();
    if group.open.is_empty() || heads.is_empty() {
        return found;
    }
    let ideal = scope.ideal();
    let wraps = scope.has(|it| matches!(it, Definition::Wrap(..)));
    let guesses =
        wraps.then(|| Fixpoint::<Grid>::new(&ideal, group.open.iter().map(|it| it.point)));
    for head in heads {
        let (Some(grid), Some(guess)) =
            (grids.state(head), guesses.as_ref().unwrap_or(grids).state(head))
        else {
            continue;
        };
        for form in guess.equalities(scope, head) {
            let is_fact =
                grid.values(scope, &form, head).is_some_and(|it| it.range.value() == Some(0));
            found.push((head, form, is_fact));
        }
    }
    found
}
