//! Which of its targets a pointer has at one point of the walk.

use psi_ir::{CheckId, Instruction, LocalId, Operand};

use super::Subject;
use super::state::Value;
use super::walk::{Frame, Walker};
use crate::control::Site;
use crate::memory::{NodeId, Object, Target, Targets};
use crate::ssa::{Form, Interval, Test};

impl<'a> Walker<'a> {
    /// Records that `address` is that of an object.
    pub(super) fn locate_object(&mut self, address: &Form, object: Object) {
        let root = self.inputs.memory.objects.get(&object).copied();
        self.objects.extend(address.as_atom().zip(root));
    }

    /// The object that `pointer` was derived from, if its value shows that.
    pub(super) fn object_of(&self, pointer: &Value) -> Option<NodeId> {
        let terms = pointer.base().terms().iter();
        let mut objects =
            terms.filter_map(|&(atom, times)| Some((self.objects.get(&atom)?, times)));
        match (objects.next(), objects.next()) {
            (Some((&root, 1)), None) => Some(root),
            _ => None,
        }
    }

    /// The targets of an operand whose value is `pointer`.
    pub(super) fn targets(&self, frame: &Frame<'a>, operand: &Operand, pointer: &Value) -> Targets {
        let memory = self.inputs.memory;
        let all = memory.targets(frame.instance, operand);
        let root = self.object_of(pointer).filter(|_| all.len() > 1);
        // Another target may stand for an escaped object, or for a block that is back in its pool.
        let root = root.filter(|&root| !memory.layout.has_stand_ins(root));
        let own: Targets = all
            .iter()
            .copied()
            .filter(|it| Some(memory.layout.nodes[it.node].root) == root)
            .collect();
        let mut targets = if own.is_empty() { all.into() } else { own };
        if targets.len() > 1 {
            targets.retain(|&mut it| !self.is_other_than_head(frame, pointer, it));
        }
        targets
    }

    /// Whether the tests on a pointer show that it was not computed from the head of its list, as
    /// `&item->link != &head` does.
    fn is_other_than_head(&self, frame: &Frame<'a>, pointer: &Value, target: Target) -> bool {
        let layout = &self.inputs.memory.layout;
        let node = &layout.nodes[target.node];
        let is_head = target.before > 0 && !node.escaped && !self.cells.is_many(target.node);
        let object = match node.object {
            _ if !is_head => None,
            Object::Local(owner, local) if owner == frame.instance => frame.addresses.get(&local),
            object => self.addresses.get(&object),
        };
        object.is_some_and(|object| {
            let offsets = layout.ancestors(target.node).map(|it| &layout.nodes[it].offset);
            let head = offsets.fold(object.clone(), |sum, it| &sum + &self.cells.constant(it));
            let distance = (&pointer.number() - &head).plus(target.before);
            self.cells.graph.holds(&Test::NonZero(distance), frame.state.point)
        })
    }

    /// The part of a check that says that a pointer from `container_of` leads to a record at all.
    pub(super) fn check_astray(
        &mut self,
        frame: &Frame<'a>,
        (pointer, targets): (&Value, &[Target]),
        check: Option<CheckId>,
    ) {
        if targets.iter().any(|&it| self.inputs.memory.layout.is_astray(it)) {
            self.doubt_type(frame, check, pointer.base().clone());
        }
    }

    /// The part of a member's check that says that a pointer there has not been overwritten as data.
    pub(super) fn check_seal(
        &mut self,
        frame: &Frame<'a>,
        (member, value): (LocalId, &Value),
        check: Option<CheckId>,
    ) {
        let (layout, operand) = (&self.inputs.memory.layout, Operand::Local(member));
        let is_contested = |target: &Target| {
            layout.floats(target.node)
                && layout.cells(target.node).any(|it| layout.is_contested(it))
        };
        let is_store = |&site: &Site| {
            matches!(frame.routine.statement(site).map(|it| &it.instruction),
                Some(Instruction::Store { value, .. }) if *value != operand)
        };
        if self.targets(frame, &operand, value).iter().any(is_contested)
            && !frame.routine.flow.uses[member].iter().all(is_store)
        {
            self.doubt_type(frame, check, value.base().clone());
        }
    }

    /// A value that merges many pointers has at least the bounds of the smallest target that it has here.
    pub(super) fn assume_least_size(
        &mut self,
        frame: &mut Frame<'a>,
        targets: &[Target],
        pointer: &Value,
    ) {
        if pointer.size().terms().is_empty() {
            return;
        }
        let sizes = targets.iter().map(|&it| self.inputs.memory.layout.least_size(it));
        let sizes = sizes.map(|size| self.cells.constant(size?).as_factor());
        if let Some(least) = sizes.min().flatten() {
            self.pass(frame, &Test::NonNegative(pointer.size().plus(-least)));
        }
    }

    fn doubt_type(&mut self, frame: &Frame<'a>, check: Option<CheckId>, base: Form) {
        let choice = self.cells.graph.any(Interval::new(0, 1), frame.state.point, false);
        self.require(frame, check, &Test::Zero(choice), || Subject::OtherType(base));
    }

    /// The part of a member's check that says that its pointer leads to no record of another type.
    /// That fails, unless the value shows the object. A later member of the same pointer does not
    /// fail again, and has at least the bounds of the smallest record that is left.
    pub(super) fn check_type(
        &mut self,
        frame: &mut Frame<'a>,
        (operand, pointer): (&Operand, &Value),
        check: Option<CheckId>,
    ) {
        let memory = self.inputs.memory;
        let Some(cut) = memory.cuts.get(&(frame.instance, frame.site)) else { return };
        let (wrong, right): (Vec<Target>, Vec<Target>) = self
            .targets(frame, operand, pointer)
            .into_iter()
            .partition(|it| cut.targets.contains(it));
        let (graph, at) = (&self.cells.graph, frame.state.point);
        let ruled_out = self.ruled_out.entry(pointer.number()).or_default();
        let is_ruled_out = |target: &Target| {
            ruled_out
                .iter()
                .any(|(point, gone)| gone.contains(target) && graph.dominates(*point, at))
        };
        if wrong.iter().all(is_ruled_out) {
            return;
        }
        self.doubt_type(frame, check, pointer.base().clone());
        if check.is_none() {
            return;
        }
        self.assume_least_size(frame, &right, pointer);
        self.ruled_out.entry(pointer.number()).or_default().push((frame.state.point, wrong));
    }
}
