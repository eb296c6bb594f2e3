//! Better values for the reads of arrays that open checks depend on.

use psi_ir::Type;
use rustc_hash::FxHashSet;

use super::learning::Side;
use super::{Open, Progress};
use crate::Refinement;
use crate::build::{Built, Obligation, Read, Subject};
use crate::encode::Bound;
use crate::relate::Relations;
use crate::ssa::{Definition, Form, Graph};

impl Progress<'_> {
    fn reads_behind<'b>(
        &self,
        built: &'b Built,
        open: impl Iterator<Item = &'b Obligation>,
    ) -> Vec<&'b Read> {
        if self.is_large || built.trace.reads.is_empty() {
            return Vec::new();
        }
        let open = open.filter(|it| !matches!(it.subject, Subject::UnknownSize(_)));
        let atoms: FxHashSet<_> =
            super::feeding(&built.graph, open, usize::MAX).into_iter().collect();
        built.trace.reads.iter().filter(|read| atoms.contains(&read.atom)).collect()
    }

    /// Bounds the reads that lie in the part of an array that a loop has written. Says whether any
    /// got narrower.
    pub(super) fn bound_reads(
        &mut self,
        built: &Built,
        relations: &mut Relations<'_, '_>,
        open: &Open<'_>,
    ) -> bool {
        let options = self.inputs.options;
        let mut sides = Vec::new();
        for read in self.reads_behind(built, open.iter().map(|it| it.0)) {
            let bounds = options
                .uses(Refinement::Segments)
                .then(|| self.read_bounds(built, relations, read));
            let signed = [1, -1].into_iter().zip(bounds.flatten().into_iter().flatten());
            sides.extend(signed.map(|(sign, bound)| Side {
                anchor: read.anchor,
                atom: read.atom,
                sign,
                bound,
            }));
        }
        let roots: Vec<Bound> = sides.iter().map(|side| side.bound).collect();
        let Some(solved) =
            (!roots.is_empty()).then(|| relations.encoder.solve_hull(&roots, options)).flatten()
        else {
            return false;
        };
        let is_narrower = !self.knowledge.learn_ranges(built, &sides, &solved).is_empty();
        let solved =
            self.has_parameters().then(|| relations.encoder.solve(&roots, options)).flatten();
        solved.is_some_and(|solved| self.knowledge.learn_ceilings(built, &sides, &solved))
            || is_narrower
    }

    /// Upper bounds of a read and of its negation.
    fn read_bounds(
        &self,
        built: &Built,
        relations: &mut Relations<'_, '_>,
        read: &Read,
    ) -> Option<[Bound; 2]> {
        let (graph, layout) = (&built.graph, &self.inputs.memory.layout);
        let element = layout.ancestors(read.cell).find(|&node| layout.nodes[node].repeated)?;
        let stride =
            Form::number(layout.types.size(layout.nodes[element].ty?)?.as_number()?.clone());
        let segment = graph.segment(read.contents?, &read.address, &stride)?;
        let size = self.budget().few_relations;
        let outside = segment.outside.map(|test| {
            relations.possible(&graph.normalise(&test, read.point, false), read.point, true, size)
        });
        let encoder = &mut *relations.encoder;
        let outside = encoder.dag.greatest(outside);
        Some([1, -1].map(|sign| {
            let written =
                encoder.greatest_case(segment.written.iter().map(|(at, form)| (*at, form)), sign);
            let before = encoder.signed(&segment.before.1, sign, segment.before.0);
            let before = encoder.dag.guard(outside, before);
            encoder.dag.max(written, before)
        }))
    }

    /// Chooses the tables to read row by row: those that hold their first values. Says whether there
    /// are new ones.
    pub(super) fn plan_tables(&mut self, built: &Built) -> bool {
        let (graph, layout) = (&built.graph, &self.inputs.memory.layout);
        if !self.knowledge.tables.is_empty() || !self.inputs.options.uses(Refinement::Tables) {
            return false;
        }
        let mut room = self.budget().unrolled_graph;
        for read in self.reads_behind(built, self.open_obligations(built)) {
            if let Some(left) = self.rows(graph, read).and_then(|rows| room.checked_sub(rows)) {
                room = left;
                self.knowledge.tables.insert(layout.nodes[read.cell].root);
            }
        }
        !self.knowledge.tables.is_empty()
    }

    /// The rows of the table that is read, if it was last written at a fixed place, as by its
    /// initialiser, and has not too many.
    pub(super) fn rows(&self, graph: &Graph, read: &Read) -> Option<usize> {
        let layout = &self.inputs.memory.layout;
        let is_written_out = graph.atoms[read.atom].definition.operand_atoms().any(|it| {
            matches!(&graph.atoms[it].definition, Definition::Stored { address, .. } if address.terms().len() <= 1)
        });
        let rows = layout.ancestors(read.cell).find_map(|node| {
            match &layout.types[layout.nodes[node].declared?] {
                Type::Array { length, .. } => usize::try_from(length.as_ref()?.as_number()?).ok(),
                _ => None,
            }
        });
        rows.filter(|&rows| is_written_out && rows <= self.budget().table_rows)
    }
}
