//! Where a cell that stands for an array is plainly zero.
//! Unlike a read, asking adds nothing to the graph.

use super::{AtomId, Definition, Form, Graph, JoinKind, PointId, Test};

/// How many writes and joins one question looks back through.
const STEPS: u32 = 64;

impl Graph {
    /// Records that the loop of `phi` writes only zeros to its cell, which held `first` before.
    pub(crate) fn keeps_zeros(&mut self, phi: AtomId, first: Form) {
        self.zeroed_from.insert(phi, first);
    }

    /// Whether the value at `address` is zero.
    pub(crate) fn is_zero_at(&self, contents: &Form, address: &Form) -> bool {
        self.zero_within(contents, address, &mut { STEPS })
    }

    fn zero_within(&self, contents: &Form, address: &Form, steps: &mut u32) -> bool {
        let (Some(cell), Some(left)) = (contents.as_atom(), steps.checked_sub(1)) else {
            return contents.is_zero();
        };
        *steps = left;
        match &self.atoms[cell].definition {
            Definition::Stored { old, address: written, value } => {
                let distance = (written.terms() == address.terms())
                    .then(|| self.term_range(&(written.constant() - address.constant())));
                match distance {
                    Some(distance) if distance.value() == Some(0) => value.is_zero(),
                    Some(distance) if !distance.contains(0) => {
                        self.zero_within(old, address, steps)
                    }
                    _ => value.is_zero() && self.zero_within(old, address, steps),
                }
            }
            Definition::Phi(arguments)
                if self.join_kind(self.atoms[cell].point) == Some(JoinKind::Merge) =>
            {
                address.atoms().all(|atom| self.precedes(atom, self.atoms[cell].point))
                    && arguments.iter().all(|argument| self.zero_within(argument, address, steps))
            }
            _ => self
                .zeroed_from
                .get(&cell)
                .is_some_and(|first| self.zero_within(first, address, steps)),
        }
    }

    /// The address of the last write, if that was of zero.
    pub(crate) fn last_zero<'g>(&'g self, contents: &'g Form) -> Option<&'g Form> {
        let before_loop = |contents: &&'g Form| self.zeroed_from.get(&contents.as_atom()?);
        let contents = std::iter::successors(Some(contents), before_loop).last()?;
        self.as_store(contents)
            .filter(|(_, _, value)| value.is_zero())
            .map(|(_, address, _)| address)
    }

    /// Records that `test` holds unless `element`, which was read at `at`, is zero.
    pub(crate) fn unless_zero(
        &mut self,
        element: AtomId,
        test: Test,
        at: PointId,
    ) -> Option<PointId> {
        if self.is_non_zero(element, at) {
            return self.passed(at, &test);
        }
        self.before_terminator.insert(element, (at, test));
        Some(at)
    }
}
