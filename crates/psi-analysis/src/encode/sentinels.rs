//! A second upper bound for a value that may be a sentinel: that of its other values.

use super::{Bound, Encoder, Key};
use crate::ssa::{AtomId, Form, Test};

impl Encoder<'_> {
    /// An upper bound of `atom` after a test on it, if the test rules out its sentinel.
    pub(super) fn past_sentinel(&mut self, atom: AtomId, test: &Test) -> Option<Bound> {
        let sentinel = Form::number(*self.graph.sentinels.get(&atom)?);
        let on_sentinel = test.form().substitute(|own| (own == atom).then_some(&sentinel))?;
        let passes = self.graph.decide(&test.on(on_sentinel), self.graph.root());
        (test.form().terms().len() == 1 && passes == Some(false))
            .then(|| self.bound(Key::Ordinary(atom)))
    }

    /// An upper bound of the values of `atom` other than its sentinel.
    pub(super) fn ordinary(&mut self, atom: AtomId) -> Bound {
        let graph = self.graph;
        let sentinel = graph.sentinels.get(&atom);
        let mut greatest = self.dag.never();
        for (at, form, guarded) in graph
            .choices(atom)
            .into_iter()
            .filter(|(_, form, _)| form.as_factor().as_ref() != sentinel)
        {
            let mut bound = self.upper(form, at);
            if let Some(source) =
                form.as_atom().filter(|source| graph.sentinels.get(source) == sentinel)
            {
                let ordinary = self.bound(Key::Ordinary(source));
                bound = self.dag.min(bound, ordinary);
            }
            if guarded {
                bound = self.reached(at, bound);
            }
            greatest = self.dag.max(greatest, bound);
        }
        greatest
    }
}
