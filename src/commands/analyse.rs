//! The commands that read C: each asks a session one question, and writes the answer.

use std::mem::ManuallyDrop;
use std::sync::Arc;

use psi_driver::{Baseline, Failure, Options, Session, Status};
use psi_report::Report;

use super::publish;
use crate::console::{self, Console};
use crate::output::Destination;

pub(super) fn check(options: &Options) -> Result<Status, Failure> {
    let destination = Destination::new(options.output.as_deref())?;
    let baseline = options.baseline.as_deref().filter(|_| !options.renews_baseline());
    let baseline = baseline.map(Baseline::read).transpose()?;
    let analysis = load(options)?.check(baseline.as_ref())?;
    baseline.iter().flat_map(|it| it.remarks(&analysis)).for_each(|it| console::warn(&it));
    let status = if analysis.passes() { Status::Done } else { Status::Unproved };
    publish(Report::Check(analysis), options, destination)?;
    Ok(status)
}

pub(super) fn ranges(options: &Options) -> Result<Status, Failure> {
    let destination = Destination::new(options.output.as_deref())?;
    publish(Report::Ranges(load(options)?.ranges()?), options, destination)?;
    Ok(Status::Done)
}

pub(super) fn limits(options: &Options) -> Result<Status, Failure> {
    let destination = Destination::new(options.output.as_deref())?;
    publish(Report::Limits(load(options)?.limits()?), options, destination)?;
    Ok(Status::Done)
}

pub(super) fn equations(options: &Options) -> Result<Status, Failure> {
    let destination = Destination::new(options.output.as_deref())?;
    destination.write(load(options)?.equations()?.as_bytes())?;
    Ok(Status::Done)
}

/// A session is never dropped: the end of the process frees it faster.
pub(super) fn load(options: &Options) -> Result<ManuallyDrop<Session>, Failure> {
    Session::load(options.clone(), Arc::new(Console::default())).map(ManuallyDrop::new)
}
