//! Objects as trees of members.
//! A scalar leaf is a cell; the elements of an array share their nodes.

use psi_formula::Term;
use psi_ir::{Field, FunctionId, GlobalId, LocalId, Table, Type, TypeId, Types};

use rustc_hash::{FxHashMap, FxHashSet};

use super::InstanceId;
use super::overlap::Bytes;
use super::views::Position;

psi_ir::id! {
    /// An object or one of its members.
    pub(crate) NodeId
}

/// An object has at most this many nodes. The members past them are not tracked.
pub(super) const NODES_PER_OBJECT: usize = 20_000;

/// What a tree stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Object {
    Global(GlobalId),
    Local(InstanceId, LocalId),
    /// Every block from one allocating statement, named by the register that receives it.
    Heap {
        instance: InstanceId,
        register: LocalId,
        zeroed: bool,
    },
    Function(FunctionId),
    /// All the memory that pointers from code that is not given lead to.
    Outside,
    /// Hardware at fixed addresses.
    Fixed,
}

/// An object or member. An array and its innermost elements are one node.
pub(crate) struct Node {
    pub(crate) object: Object,
    pub(crate) root: NodeId,
    pub(crate) parent: Option<NodeId>,
    /// The fields of a record, or the types that untyped memory is viewed at.
    pub(crate) children: Vec<NodeId>,
    /// The type of one element. `None` for untyped memory.
    pub(crate) ty: Option<TypeId>,
    /// The type with its array dimensions.
    pub(crate) declared: Option<TypeId>,
    /// The offset in one element of the parent.
    pub(crate) offset: Term,
    /// Whether it starts at the first bit of its parent.
    pub(super) leading: bool,
    /// Whether it is an array, or a view of untyped memory that may hold several.
    pub(crate) repeated: bool,
    /// For a view of outside memory: whether it is laid over objects of another type.
    pub(crate) laid_over: bool,
    /// For a view of a block: where in the block its objects lie.
    pub(crate) position: Position,
    /// The bytes that it may take in one element of its parent.
    pub(super) bytes: Bytes,
    /// Whether the children share their storage.
    pub(super) overlay: bool,
    /// For a pointer in a floating record: whether writes through other views leave it alone.
    pub(crate) sealed: bool,
    /// Whether it is a scalar whose value is tracked.
    pub(crate) cell: bool,
    /// The first node that is the same member of the same record type, in any object.
    /// A pointer member whose address is passed out is kin to the pointers that are no members.
    pub(crate) kin: NodeId,
    /// Whether code that is not given can reach it.
    pub(crate) escaped: bool,
    /// Whether its own address has been passed out.
    pub(crate) lent: bool,
    /// Whether hardware can reach it, and so change it at any time.
    pub(crate) wild: bool,
}

/// A record type, and the position of one of its fields.
pub(super) type Member = (TypeId, usize);

/// The trees of all objects.
pub(crate) struct Layout<'p> {
    pub(crate) types: &'p Types,
    pub(crate) nodes: Table<NodeId, Node>,
    /// The root of outside memory.
    pub(super) outside: NodeId,
    /// The size of each allocated block where that is a constant.
    pub(super) block_sizes: FxHashMap<NodeId, Term>,
    /// A lower bound, for some of the others.
    pub(super) least_sizes: FxHashMap<NodeId, Term>,
    /// The objects of which any part has escaped.
    pub(super) partly_escaped: FxHashSet<NodeId>,
    /// The blocks that are also used as records of their pool.
    pub(super) relinked: FxHashSet<NodeId>,
    /// The views and roots of blocks that are written.
    pub(super) written: FxHashSet<NodeId>,
    /// The blocks whose size is that of whatever they are used as.
    pub(super) open_blocks: FxHashSet<NodeId>,
    /// The blocks that are not a header with data behind it.
    pub(super) headless: FxHashSet<NodeId>,
    /// The heads of lists whose other links are members, so that one `container_of` meets both.
    pub(super) heads: FxHashSet<NodeId>,
    /// The first node for each member of each record type, and under `None` for what is no member.
    pub(super) kin: FxHashMap<(Option<Member>, Option<TypeId>), NodeId>,
}

impl<'p> Layout<'p> {
    pub(super) fn new(types: &'p Types) -> Layout<'p> {
        let mut layout = Layout {
            types,
            nodes: Table::default(),
            outside: psi_ir::Id::at(0),
            block_sizes: FxHashMap::default(),
            least_sizes: FxHashMap::default(),
            partly_escaped: FxHashSet::default(),
            relinked: FxHashSet::default(),
            written: FxHashSet::default(),
            open_blocks: FxHashSet::default(),
            headless: FxHashSet::default(),
            heads: FxHashSet::default(),
            kin: FxHashMap::default(),
        };
        layout.outside = layout.add(Object::Outside, None);
        layout.nodes[layout.outside].escaped = true;
        layout
    }

    /// Adds an object, untyped where `ty` is `None`.
    pub(super) fn add(&mut self, object: Object, ty: Option<TypeId>) -> NodeId {
        self.grow(object, None, ty, self.nodes.len() + NODES_PER_OBJECT)
    }

    pub(super) fn grow(
        &mut self,
        object: Object,
        parent: Option<NodeId>,
        declared: Option<TypeId>,
        limit: usize,
    ) -> NodeId {
        let types = self.types;
        let ty = declared.map(|declared| self.innermost(declared));
        let shape = ty.map(|ty| &types[ty]);
        let id = psi_ir::Id::at(self.nodes.len());
        let member = parent
            .and_then(|parent| Some((self.nodes[parent].ty?, self.nodes[parent].children.len())));
        let kin = *self.kin.entry((member, ty)).or_insert(id);
        self.nodes.push(Node {
            kin,
            object,
            root: parent.map_or(id, |parent| self.nodes[parent].root),
            parent,
            children: Vec::new(),
            ty,
            declared,
            offset: Term::ZERO,
            leading: true,
            repeated: ty != declared,
            laid_over: false,
            sealed: false,
            position: Position::Start,
            bytes: Bytes::of(0, declared.and_then(|ty| self.extent(ty))),
            overlay: matches!(shape, None | Some(Type::Record { union: true, .. })),
            cell: matches!(
                shape,
                Some(Type::Int { .. } | Type::Pointer { .. } | Type::Float { .. })
            ),
            escaped: parent.is_some_and(|parent| self.nodes[parent].escaped),
            lent: false,
            wild: parent.is_some_and(|parent| self.nodes[parent].wild),
        });
        if let Some(Type::Record { fields, union, .. }) = shape
            && self.nodes.len() + fields.len() <= limit
        {
            let mut least = 0;
            for field in fields {
                let child = crate::deep(|| self.grow(object, Some(id), Some(field.ty), limit));
                self.nodes[child].offset = field.offset.clone();
                self.nodes[child].leading = field.offset == Term::ZERO && field.bit == 0;
                let bytes = match number(&field.offset) {
                    Some(offset) => Bytes::of(offset, self.extent(field.ty)),
                    None => Bytes::from(least),
                };
                least = if *union { 0 } else { bytes.end.unwrap_or(bytes.start) };
                self.nodes[child].bytes = bytes;
                self.nodes[id].children.push(child);
            }
        }
        id
    }

    /// The size of `ty`, unless it depends on a parameter or has no end.
    pub(super) fn extent(&self, ty: TypeId) -> Option<u64> {
        number(self.types.size(ty)?).filter(|_| !self.is_flexible(ty))
    }

    /// The type without its array dimensions.
    pub(crate) fn innermost(&self, mut ty: TypeId) -> TypeId {
        while let Type::Array { element, .. } = self.types[ty] {
            ty = element;
        }
        ty
    }

    /// Whether `ty` is a record that ends in a flexible member.
    pub(crate) fn is_flexible(&self, ty: TypeId) -> bool {
        let is_open =
            |field: &Field| matches!(self.types[field.ty], Type::Array { length: None, .. });
        matches!(&self.types[ty], Type::Record { fields, .. } if fields.last().is_some_and(is_open))
    }

    /// Whether an element of `node` can be read and written as a `ty`.
    pub(super) fn holds(&self, node: NodeId, ty: TypeId) -> bool {
        let whole_bytes = |ty: TypeId| match self.types[ty] {
            Type::Int { values, bytes } => (u32::from(values.bits) == 8 * bytes).then_some(bytes),
            _ => None,
        };
        self.nodes[node].ty.is_some_and(|own| {
            own == ty || (whole_bytes(own).is_some() && whole_bytes(own) == whole_bytes(ty))
        })
    }

    /// Whether every bit of an element of `node` belongs to one of its members.
    pub(crate) fn has_no_padding(&self, node: NodeId) -> bool {
        let Some(Type::Record { fields, bytes, union, .. }) =
            self.nodes[node].ty.map(|ty| &self.types[ty])
        else {
            return true;
        };
        let eight = Term::number(8);
        let mut bits = fields.iter().map(|field| match self.types[field.ty] {
            Type::Int { values, .. } => Term::number(values.bits),
            _ => self.types.size(field.ty).map_or(Term::ZERO, |size| size * &eight),
        });
        let whole = bytes * &eight;
        if *union {
            bits.any(|bits| bits == whole)
        } else {
            bits.fold(Term::ZERO, |sum, bits| &sum + &bits) == whole
        }
    }

    /// `node` and everything below it.
    pub(crate) fn subtree(&self, node: NodeId) -> Vec<NodeId> {
        let mut found = vec![node];
        let mut next = 0;
        while let Some(&node) = found.get(next) {
            found.extend(&self.nodes[node].children);
            next += 1;
        }
        found
    }

    /// The cells at or below `node`.
    pub(crate) fn cells(&self, node: NodeId) -> impl Iterator<Item = NodeId> {
        self.subtree(node).into_iter().filter(|&node| self.nodes[node].cell)
    }

    /// `node` and everything above it.
    pub(crate) fn ancestors(&self, node: NodeId) -> impl Iterator<Item = NodeId> {
        std::iter::successors(Some(node), |&node| self.nodes[node].parent)
    }

    /// What a holder of a pointer to `node` can reach: the unions around it, and from a record its
    /// whole object. A record of plain data is no handle for what lies around it, unless it starts that.
    pub(super) fn reach(&self, node: NodeId) -> NodeId {
        let own = &self.nodes[node];
        let is_data =
            !own.leading && !self.is_view(node) && own.ty.is_some_and(|it| !self.has_pointer(it));
        if !own.children.is_empty() && !is_data {
            return own.root;
        }
        self.ancestors(node).filter(|&above| self.nodes[above].overlay).last().unwrap_or(node)
    }
}

pub(super) fn number(term: &Term) -> Option<u64> {
    u64::try_from(term.as_number()?).ok()
}
