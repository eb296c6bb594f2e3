//! Keeps one imprecise pointer from spoiling the others.
//!
//! A `void *` such as a callback's context may lead to records of several types, of which one is
//! meant. To follow the others would mix their pointers with this type's, and those with more. So
//! where some target has the type that is used, the others are cut off. The access gets a check
//! that it does not go to one of them, and past that check it has not.

use psi_ir::{Field, Type, TypeId};

use super::points_to::{Solver, Task};
use super::{InstanceId, Layout, NodeId, Target, Targets};
use crate::control::Site;

/// How a target suits the record that a member is taken of.
enum Fit {
    /// It is such a record, here.
    Same(Target),
    /// It has the same member, or is raw memory.
    Fair(Target),
    Other,
}

impl Layout<'_> {
    fn fit(&self, target: Target, record: TypeId, field: &Field) -> Fit {
        if !self.is_block(target.node) || target.blurred {
            return self.fit_of_typed(target, record, field);
        }
        let is_record = |&view: &NodeId| self.is_record(view) && !self.is_data_view(view);
        let views: Vec<NodeId> =
            self.nodes[target.node].children.iter().copied().filter(is_record).collect();
        let starts_with = |&view: &NodeId| self.leads(self.nodes[view].ty, record);
        if views.is_empty() || views.iter().any(starts_with) {
            return Fit::Same(target);
        }
        let fits = views.iter().map(|&view| self.fit_of_typed(Target::at(view), record, field));
        let rank = |fit: &Fit| match fit {
            Fit::Same(_) => 0,
            Fit::Fair(_) => 1,
            Fit::Other => 2,
        };
        match fits.min_by_key(rank) {
            Some(Fit::Fair(view)) if !self.has_twin(view.node, field) => Fit::Fair(target),
            fit => fit.unwrap_or(Fit::Other),
        }
    }

    fn fit_of_typed(&self, target: Target, record: TypeId, field: &Field) -> Fit {
        if self.locate(target, record).or_else(|| self.enclosing(target, record)).is_some() {
            return Fit::Same(target);
        }
        if self.is_inner_buffer(target.node) && self.has_pointer(field.ty) {
            return Fit::Other;
        }
        let own = self.nodes[target.node].ty.filter(|_| self.is_record(target.node));
        let is_harmful = own.is_some_and(|own| self.has_pointer(own) || self.has_pointer(field.ty));
        match is_harmful && (target.blurred || !self.has_twin(target.node, field)) {
            true => Fit::Other,
            false => Fit::Fair(target),
        }
    }

    /// Whether `node` is an array of integers in a record. A block can keep a pointer apart from the data
    /// around it, and such a buffer cannot.
    fn is_inner_buffer(&self, node: NodeId) -> bool {
        let own = &self.nodes[node];
        own.repeated
            && own.ty.is_some_and(|ty| self.types.int(ty).is_some())
            && own.parent.is_some_and(|parent| self.is_record(parent))
    }

    /// Whether `target` is the start of one of the program's records that has a pointer, or of a block that
    /// is used as one.
    pub(super) fn is_own_record(&self, target: Target) -> bool {
        let own = &self.nodes[target.node];
        let is_linked = |&it: &NodeId| {
            self.is_record(it) && self.nodes[it].ty.is_some_and(|ty| self.has_pointer(ty))
        };
        let mut views = own.children.iter().filter(|&&it| self.is_view(it) && !self.floats(it));
        !target.blurred
            && own.root != self.outside
            && (is_linked(&target.node) || views.any(is_linked))
    }

    fn is_record(&self, node: NodeId) -> bool {
        self.nodes[node].ty.is_some_and(|ty| matches!(self.types[ty], Type::Record { .. }))
    }

    /// Whether the record `node` has `wanted` too, as those do that are made to begin alike.
    fn has_twin(&self, node: NodeId, wanted: &Field) -> bool {
        let own = self.nodes[node].ty.map(|ty| &self.types[ty]);
        matches!(own, Some(Type::Record { fields, .. }) if fields.contains(wanted))
    }

    /// Whether `outer` is `inner`, or starts with one.
    fn leads(&self, inner: Option<TypeId>, outer: TypeId) -> bool {
        let first = |&ty: &TypeId| match &self.types[ty] {
            Type::Record { fields, .. } => fields.first().map(|field| field.ty),
            _ => None,
        };
        std::iter::successors(Some(outer), first).any(|ty| Some(ty) == inner)
    }

    pub(super) fn has_pointer(&self, ty: TypeId) -> bool {
        match &self.types[self.innermost(ty)] {
            Type::Pointer { .. } => true,
            Type::Record { fields, .. } => {
                fields.iter().any(|field| crate::deep(|| self.has_pointer(field.ty)))
            }
            Type::Int { .. } | Type::Float { .. } | Type::Opaque { .. } | Type::Array { .. } => {
                false
            }
        }
    }
}

/// The targets of one access that are not followed.
#[derive(Default)]
pub(crate) struct Cut {
    pub(crate) targets: Targets,
    /// Whether another target has the type that is used.
    is_justified: bool,
}

impl Solver<'_, '_> {
    /// Those of `targets` that a member of `record` is taken of.
    pub(super) fn admit(
        &mut self,
        place: (InstanceId, Site),
        targets: Targets,
        (record, field): (TypeId, &Field),
    ) -> Targets {
        let (mut kept, mut cut) = (Targets::new(), Cut::default());
        for target in targets {
            match self.memory.layout.fit(target, record, field) {
                Fit::Same(target) => {
                    cut.is_justified = true;
                    kept.push(target);
                }
                Fit::Fair(target) => kept.push(target),
                Fit::Other if self.uncut.contains(&place) => kept.push(target),
                Fit::Other => cut.targets.push(target),
            }
        }
        let layout = &self.memory.layout;
        cut.is_justified |= cut.targets.iter().any(|it| layout.is_inner_buffer(it.node))
            && kept.iter().any(|it| layout.is_bytes(it.node));
        match cut.targets.is_empty() {
            true => self.memory.cuts.remove(&place),
            false => self.memory.cuts.insert(place, cut),
        };
        kept
    }

    /// Follows all the targets of the accesses where none has the type that is used. Says whether
    /// there were any.
    pub(super) fn release_cuts(&mut self) -> bool {
        let unjustified = self.memory.cuts.iter().filter(|(_, cut)| !cut.is_justified);
        let mut places: Vec<_> = unjustified.map(|(&place, _)| place).collect();
        if !self.code.checks_bounds {
            places = self.memory.cuts.keys().copied().collect();
        }
        places.sort_by_key(|&(at, site)| (at, site.block, site.position));
        for &(at, site) in &places {
            self.memory.cuts.remove(&(at, site));
            self.uncut.insert((at, site));
            self.schedule(Task::Statement(at, site));
        }
        !places.is_empty()
    }
}
