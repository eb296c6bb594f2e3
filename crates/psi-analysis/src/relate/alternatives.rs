//! Relations between the members of a record, where a pointer may lead to one of several.
//!
//! With `ring = sending ? &tx : &rx`, both `ring->head` and `ring->size` are one of two values, but they
//! are those of the same ring.

use super::Relations;
use crate::encode::Bound;
use crate::ssa::{AtomId, Form, PointId, Terms};

/// The most reads that a written value is compared with.
const PARTNERS: usize = 3;

impl Relations<'_, '_> {
    /// The most that a form of reads through one pointer is, in any of its objects.
    pub(super) fn greatest_alternative(&mut self, terms: &Terms, at: PointId) -> Option<Bound> {
        let (graph, form) = (self.graph, Form::linear(terms));
        let objects = graph.alternatives(terms.first()?.0)?.len();
        let mut greatest = self.encoder.dag.never();
        for object in 0..objects {
            let own = form.substitute(|read| graph.alternatives(read)?.get(object))?;
            let bound = self.upper_later(&own, at);
            greatest = self.encoder.dag.max(greatest, bound);
        }
        Some(greatest)
    }

    /// An upper bound of a `value` that a write through such a pointer leaves in one object: it is so
    /// far from a member that was read, which there has that object's value.
    pub(super) fn where_hit(&mut self, write: AtomId, value: &Form, at: PointId) -> Bound {
        let graph = self.graph;
        let is_there = |it: &(AtomId, &Form)| graph.dominates(graph.atoms[it.0].point, at);
        let mut bound = self.encoder.dag.unbounded();
        for (read, own) in graph.read_where_hit(write).filter(is_there).take(PARTNERS) {
            let distance = self.upper_later(&(value - &Form::atom(read)), at);
            let own = self.upper_later(own, at);
            let sum = self.encoder.dag.add(distance, own);
            bound = self.encoder.dag.min(bound, sum);
        }
        bound
    }
}
