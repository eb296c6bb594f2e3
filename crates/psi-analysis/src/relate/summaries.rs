//! Relations between the result of a shared function and its arguments.
//!
//! The bound of `result - n` at the return is an unknown that every call uses, the recursive ones
//! too. The least solution is then an induction on the depth of calls.

use super::Relations;
use super::cases::Case;
use crate::ssa::{AtomId, Definition, Form, coefficient};

/// The arguments, and after them the cells, that a result is compared with.
const ARGUMENTS: usize = 8;

impl Relations<'_, '_> {
    /// If `atom` is the result of such a call: adds its bounds against each argument that the case
    /// has any use for.
    pub(super) fn add_summary(&mut self, case: &mut Case, atom: AtomId) -> Option<()> {
        let graph = self.graph;
        let &(entry, edge) = graph.calls.get(&atom)?;
        let Definition::Gathered(values) = &graph.atoms[atom].definition else { return None };
        let (exit, result) = values.first()?;
        let (&[from], returned) = (graph.predecessors(*exit), graph.on_edge(result, *exit, 0)?)
        else {
            return None;
        };
        for &formal in graph.phis(entry).iter().filter(|&&it| !graph.atoms[it].many).take(ARGUMENTS)
        {
            let actual = graph.arguments(formal).get(edge)?;
            let is_related = actual.atoms().all(|it| !case.eliminated.contains(&it))
                && (actual.terms().is_empty()
                    || actual.atoms().any(|it| case.known.contains(&it))
                    || graph.phis(entry).len() == 1);
            for sign in [1, -1] {
                let cancels =
                    case.rows.rows.iter().any(|row| {
                        row.suggestive && coefficient(&row.terms, atom).signum() == -sign
                    });
                if is_related && cancels {
                    let bound =
                        self.upper_later(&(&returned - &Form::atom(formal)).scaled(sign), from);
                    let bound = self.encoder.reached(from, bound);
                    let difference = (actual - &Form::atom(atom)).scaled(sign);
                    case.rows.require(&difference, bound, false, &mut self.encoder.dag);
                }
            }
        }
        Some(())
    }
}
