//! The interval equations of a program, with names that a person can follow.

use psi_solver::{Parameter, System};
use rustc_hash::FxHashMap;

use crate::build::{Built, Inputs, Part};
use crate::encode::{Bound, Encoder};
use crate::{names, rounds};

pub(crate) fn system(inputs: &Inputs<'_>, built: &Built) -> System {
    let mut encoder = Encoder::new(&built.graph);
    let (mut roots, mut labels) = (Vec::new(), FxHashMap::<Bound, (String, String)>::default());
    let mut label = |bound: Bound, name: String, comment: String| {
        let name: String =
            name.chars().map(|c| if c.is_ascii_alphanumeric() { c } else { '_' }).collect();
        labels.entry(bound).or_insert_with(|| {
            roots.push(bound);
            (format!("{name}_{}", roots.len()), comment)
        });
    };
    for &(anchor, atom) in &built.trace.anchors {
        if let Some(variable) = names::variable(inputs, anchor) {
            let part = match anchor.part {
                Part::Base => "",
                Part::Offset => "the offset of ",
                Part::Size => "the size of the bounds of ",
            };
            label(
                encoder.defined(atom, 1),
                format!("hi_{variable}"),
                format!("the upper bound of {part}{variable}"),
            );
            label(
                encoder.defined(atom, -1),
                format!("lo_{variable}"),
                format!("the negated lower bound of {part}{variable}"),
            );
        }
    }
    for obligation in &built.trace.obligations {
        let check = &inputs.code.program.checks[obligation.check];
        let kind = format!("{:?}", check.kind).to_lowercase();
        let place = names::function(inputs, obligation.instance);
        let comment = format!(
            "the {kind} check on {} in {place} may fail where this is at least 0",
            check.subject
        );
        label(rounds::failure(&mut encoder, obligation), format!("fails_{kind}"), comment);
    }
    let mut emitted = encoder.emit(&roots, Some(&inputs.options.scope), |bound| {
        labels.get(&bound).map(|(name, _)| name.clone())
    });
    roots.iter().for_each(|root| emitted.system.comment(emitted.unknowns[root], &labels[root].1));
    let terms: Vec<String> = emitted.parameters().map(ToString::to_string).collect();
    for (position, term) in terms.into_iter().enumerate() {
        if emitted.system.parameter_names()[position] != term {
            emitted
                .system
                .comment_parameter(Parameter::new(position), format!("stands for {term}"));
        }
    }
    emitted.system
}
