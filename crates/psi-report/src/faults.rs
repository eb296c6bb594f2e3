//! Which of the faults at the present values say something of a macro.

use std::collections::BTreeMap;

use psi_ir::CheckKind;

use crate::wording::kind_name;
use crate::{Fault, Limit, Limits, Place};

/// A check that more macros bear on, such as a write of all the settings, points to none of them.
const MOST_SUSPECTS: usize = 3;

/// Firmware often means a counter to wrap, and a cast to cut a value off.
pub(crate) fn may_be_meant(fault: &Fault) -> bool {
    matches!(fault.site.kind, CheckKind::Cast | CheckKind::Wrap | CheckKind::Sign)
}

/// The checks that a run fails in a way that is seldom meant, each with its number of macros.
pub(crate) struct Faults<'a>(BTreeMap<(&'a Place, CheckKind), usize>);

impl<'a> Faults<'a> {
    pub(crate) fn of(limits: &'a Limits) -> Faults<'a> {
        let mut suspects = BTreeMap::new();
        let all = limits.limits.iter().flat_map(|limit| &limit.fails_now);
        for Fault { site, .. } in all.filter(|fault| !may_be_meant(fault)) {
            *suspects.entry((&site.place, site.kind)).or_default() += 1;
        }
        Faults(suspects)
    }

    pub(crate) fn point_to(&self, limit: &'a Limit) -> bool {
        let mut sites = limit.fails_now.iter().map(|it| (&it.site.place, it.site.kind));
        sites.any(|site| self.0.get(&site).is_some_and(|&macros| macros <= MOST_SUSPECTS))
    }

    /// `uart.c:19 index` for each that points to no macro.
    pub(crate) fn shared(&self) -> Vec<String> {
        let shared = self.0.iter().filter(|(_, macros)| **macros > MOST_SUSPECTS);
        shared.map(|((place, kind), _)| format!("{place} {}", kind_name(*kind))).collect()
    }
}
