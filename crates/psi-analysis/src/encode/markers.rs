//! A second bound for a value that may be a marker: that of its other values.

use super::{Bound, Encoder, Key};
use crate::ssa::{AtomId, Form, Test};

impl Encoder<'_> {
    /// An upper bound of `sign * atom` after a test on it, if the test rules out its marker.
    pub(super) fn past_marker(&mut self, atom: AtomId, sign: i128, test: &Test) -> Option<Bound> {
        let marker = Form::number(self.graph.marker(atom, sign)?);
        let on_marker = test.form().substitute(|own| (own == atom).then_some(&marker))?;
        let passes = self.graph.decide(&test.on(on_marker), self.graph.root());
        (test.form().terms().len() == 1 && passes == Some(false))
            .then(|| self.bound(Key::Ordinary(atom, sign as i8)))
    }

    /// An upper bound of `sign` times the values of `atom` other than its marker.
    pub(super) fn ordinary(&mut self, atom: AtomId, sign: i128) -> Bound {
        let graph = self.graph;
        let marker = graph.marker(atom, sign);
        let mut greatest = self.dag.never();
        for (at, form, guarded) in
            graph.choices(atom).into_iter().filter(|it| it.1.as_factor() != marker)
        {
            let mut bound = self.signed(form, sign, at);
            if let Some(source) = form.as_atom().filter(|&it| graph.marker(it, sign) == marker) {
                let ordinary = self.bound(Key::Ordinary(source, sign as i8));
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
