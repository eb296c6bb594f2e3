//! Where a pointer points in an object's tree, and where each operator takes it.

use psi_formula::{Int, Term};
use psi_ir::{Field, Type, TypeId};

use super::layout::{Node, number};
use super::{Layout, NodeId, Object};

/// Where a pointer may point: to the start of an element of `node`, or if `blurred` anywhere in it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Target {
    pub(crate) node: NodeId,
    pub(crate) blurred: bool,
    /// Unless zero, a blurred target lies just so many bytes before an element. `container_of` takes
    /// the head of a circular list there, which is in no record.
    pub(crate) before: u16,
    /// Of an integer: it has only some bytes of a pointer that lay in the memory it was read from.
    pub(crate) fragment: bool,
}

impl Target {
    pub(crate) fn at(node: NodeId) -> Target {
        Target { node, blurred: false, before: 0, fragment: false }
    }

    pub(crate) fn inside(node: NodeId) -> Target {
        Target { node, blurred: true, before: 0, fragment: false }
    }
}

impl Layout<'_> {
    /// The node of type `ty` that starts where `target` points.
    pub(crate) fn locate(&self, target: Target, ty: TypeId) -> Option<NodeId> {
        let node = &self.nodes[target.node];
        if target.blurred {
            None
        } else if self.holds(target.node, ty) {
            Some(target.node)
        } else if node.ty.is_none() {
            self.view_of(target.node, ty)
        } else {
            let is_first = |child: &Node| {
                let size = child.declared.and_then(|ty| self.types.size(ty));
                child.leading && size.is_some_and(|size| *size != Term::ZERO)
            };
            let mut leading = node.children.iter().filter(|&&child| is_first(&self.nodes[child]));
            leading.find_map(|&child| crate::deep(|| self.locate(Target::at(child), ty)))
        }
    }

    /// The record of type `record` whose first member, or that one's, is `target`.
    pub(crate) fn enclosing(&self, target: Target, record: TypeId) -> Option<NodeId> {
        let mut node = target.node;
        while !target.blurred && self.nodes[node].leading && !self.nodes[node].repeated {
            node = self.nodes[node].parent?;
            if self.nodes[node].ty == Some(record) {
                return self.fits_its_block(node).then_some(node);
            }
        }
        None
    }

    /// Whether `record` ends inside its allocated block, as far as the block's size is known.
    fn fits_its_block(&self, record: NodeId) -> bool {
        let spare = self.spare_bytes(record);
        spare.as_ref().and_then(Term::as_number).is_none_or(|spare| *spare >= Int::ZERO)
    }

    /// What is left of its allocated block behind `record`.
    pub(crate) fn spare_bytes(&self, record: NodeId) -> Option<Term> {
        let start =
            self.ancestors(record).fold(Term::ZERO, |sum, node| &sum + &self.nodes[node].offset);
        let size = self.nodes[record].ty.and_then(|ty| self.types.size(ty));
        let block = self.block_sizes.get(&self.nodes[record].root);
        block.zip(size).map(|(block, size)| &(block - &start) - size)
    }

    /// Whether the objects of `node` have a size that the program does not state.
    pub(crate) fn is_unsized(&self, node: NodeId) -> bool {
        let root = self.nodes[node].root;
        self.nodes[root].ty.is_none() && !self.block_sizes.contains_key(&root)
    }

    /// A lower bound of the size of the bounds of any pointer that has `target`.
    pub(crate) fn least_size(&self, target: Target) -> Option<&Term> {
        let node = &self.nodes[target.node];
        match node.ty {
            _ if target.blurred || self.is_view(target.node) || node.object == Object::Outside => {
                None
            }
            Some(ty) => self.types.size(ty).filter(|_| !node.repeated),
            None => self.block_sizes.get(&target.node).or(self.least_sizes.get(&target.node)),
        }
    }

    /// Whether `target` is in a block that holds one object of the type that it is used at.
    pub(crate) fn is_open(&self, target: Target) -> bool {
        self.open_blocks.contains(&self.nodes[target.node].root)
    }

    /// Whether the flexible member of `found`, which starts at `target`, lies over other cells.
    fn is_overlaid(&self, target: Target, found: NodeId) -> bool {
        let own = &self.nodes[found];
        let is_inner = found != target.node && self.nodes[target.node].ty.is_some();
        is_inner || (own.repeated && own.object != Object::Outside)
    }

    /// Where `&target->field` points. `None` where the member ends past the target's object, so that
    /// no run passes its check.
    pub(crate) fn member(&self, target: Target, record: TypeId, field: usize) -> Option<Target> {
        if let Some(found) = self.locate(target, record).or_else(|| self.enclosing(target, record))
        {
            let is_last = field + 1 == self.nodes[found].children.len();
            if is_last && self.is_flexible(record) && self.is_overlaid(target, found) {
                return Some(Target::inside(target.node));
            }
            let child = self.nodes[found].children.get(field);
            return Some(child.map_or(Target::inside(found), |&child| Target::at(child)));
        }
        match &self.types[record] {
            Type::Record { fields, .. } if !target.blurred && field < fields.len() => {
                self.member_of_other(target.node, &fields[field])
            }
            _ => Some(Target::inside(target.node)),
        }
    }

    /// Records of different types often begin alike, and are used in each other's place. And where
    /// a `void *` may lead to several, one that is not meant must lose no more than is written.
    fn member_of_other(&self, node: NodeId, wanted: &Field) -> Option<Target> {
        let own = &self.nodes[node];
        if let Some(Type::Record { fields, .. }) = own.ty.map(|ty| &self.types[ty])
            && let Some(twin) = fields
                .iter()
                .position(|f| (&f.offset, f.bit, f.ty) == (&wanted.offset, wanted.bit, wanted.ty))
            && let Some(&child) = own.children.get(twin)
        {
            return Some(Target::at(child));
        }
        let is_bounded = own.ty.is_some() && !own.repeated && own.object != Object::Outside;
        let is_bounded = is_bounded && !self.is_view(node);
        let Some(offset) = number(&wanted.offset).filter(|_| is_bounded) else {
            return Some(Target::inside(node));
        };
        let (part, starts) = self.part_at(node, offset, wanted.ty)?;
        let is_whole = self.types.int(wanted.ty).is_none() || self.holds(part, wanted.ty);
        let is_same = starts && is_whole && self.nodes[part].declared == Some(wanted.ty);
        let is_bit_field = self.types.int(wanted.ty).is_some_and(|it| it.bits % 8 != 0);
        Some(Target { blurred: !is_same || is_bit_field || wanted.bit != 0, ..Target::at(part) })
    }

    /// Where `target` points after steps of the size of `element`.
    pub(crate) fn step(&self, target: Target, element: TypeId) -> Target {
        let element = self.innermost(element);
        let landed = match self.nodes[target.node].ty {
            None => self.view_of(target.node, element),
            Some(own) => (self.types.size(own) == self.types.size(element)).then_some(target.node),
        };
        let landed = landed.filter(|&node| !target.blurred && !self.has_neighbours(node));
        landed.map_or(Target::inside(target.node), Target::at)
    }

    /// Whether a step from `node` leads to other contents of its object: the next member, which a
    /// cast or `container_of` brings into bounds, or the node's own flexible one.
    fn has_neighbours(&self, node: NodeId) -> bool {
        let own = &self.nodes[node];
        let is_member = own.parent.is_some_and(|parent| self.nodes[parent].ty.is_some());
        !own.repeated && (is_member || own.ty.is_some_and(|ty| self.is_flexible(ty)))
    }

    /// Where the first element of the `array` at `target` is.
    pub(crate) fn decay(&self, target: Target, array: TypeId) -> Target {
        match self.locate(target, self.innermost(array)) {
            Some(node) if self.nodes[node].declared == Some(array) => Target::at(node),
            _ => self.step(target, array),
        }
    }

    /// The record that holds `target` as a member `distance` bytes from its start: `container_of`.
    pub(crate) fn container(&self, target: Target, distance: &Term) -> Option<NodeId> {
        let mut node = target.node;
        let mut offset = Term::ZERO;
        while !target.blurred && !self.nodes[node].repeated {
            offset = &offset + &self.nodes[node].offset;
            node = self.nodes[node].parent?;
            if offset == *distance {
                return self.fits_its_block(node).then_some(node);
            }
        }
        None
    }

    /// Where `container_of` takes a record that is no such member.
    pub(crate) fn before_head(&self, target: Target, distance: &Term) -> Option<Target> {
        let node = &self.nodes[target.node];
        let is_record = matches!(self.types[node.ty?], Type::Record { .. });
        let before = u16::try_from(distance.as_number()?).ok()?;
        (is_record && !target.blurred && self.nodes[node.root].ty.is_some())
            .then_some(Target { before, ..Target::inside(target.node) })
    }

    /// The head again, if `target` lies before one and `field` leads back to it.
    pub(crate) fn back_at_head(&self, target: Target, field: &Field) -> Option<Target> {
        let is_back = target.before > 0 && field.offset == Term::number(target.before);
        (is_back && self.nodes[target.node].ty == Some(field.ty)).then(|| Target::at(target.node))
    }

    /// Whether a pointer with `target` may have the bounds of a record that is not there.
    pub(crate) fn is_astray(&self, target: Target) -> bool {
        target.blurred && self.heads.contains(&target.node) && !self.nodes[target.node].escaped
    }

    /// The two nodes of the same type that a copy from `source` to `target` pairs element by
    /// element.
    pub(crate) fn paired(&self, target: Target, source: Target) -> Option<(NodeId, NodeId)> {
        let ty = self.nodes[target.node].ty.or(self.nodes[source.node].ty)?;
        let typed = |side: Target| match self.nodes[side.node].ty {
            None => self.view_of(side.node, ty),
            Some(_) => Some(side.node),
        };
        let (to, from) = (typed(target)?, typed(source)?);
        (!target.blurred && !source.blurred && self.holds(to, ty) && self.holds(from, ty))
            .then_some((to, from))
    }
}
