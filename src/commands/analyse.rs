//! The commands that read C: each asks a session one question, and writes the answer.

use std::mem::ManuallyDrop;
use std::sync::Arc;

use psi_driver::{Baseline, Failure, Kconfig, Options, Session, Status};
use psi_report::Report;

use super::publish;
use crate::console::{self, Console};
use crate::output::Destination;

pub(super) fn check(mut options: Options) -> Result<Status, Failure> {
    let destination = Destination::new(options.output.as_deref())?;
    let baseline = options.baseline.as_deref().filter(|_| !options.renews_baseline());
    let baseline = baseline.map(Baseline::read).transpose()?;
    let kconfig = configure(&mut options, Kconfig::choose_parameters)?;
    let mut analysis = load(&options)?.check(baseline.as_ref())?;
    kconfig.judge_checks(&mut analysis);
    baseline.iter().flat_map(|it| it.remarks(&analysis)).for_each(|it| console::warn(&it));
    let status = if analysis.passes() { Status::Done } else { Status::Unproved };
    publish(Report::Check(analysis), &options, destination)?;
    Ok(status)
}

pub(super) fn ranges(mut options: Options) -> Result<Status, Failure> {
    let destination = Destination::new(options.output.as_deref())?;
    configure(&mut options, Kconfig::choose_parameters)?;
    publish(Report::Ranges(load(&options)?.ranges()?), &options, destination)?;
    Ok(Status::Done)
}

pub(super) fn limits(mut options: Options) -> Result<Status, Failure> {
    let destination = Destination::new(options.output.as_deref())?;
    let kconfig = configure(&mut options, Kconfig::choose_macros)?;
    let mut limits = load(&options)?.limits()?;
    kconfig.judge_limits(&mut limits);
    publish(Report::Limits(limits), &options, destination)?;
    Ok(Status::Done)
}

pub(super) fn equations(mut options: Options) -> Result<Status, Failure> {
    let destination = Destination::new(options.output.as_deref())?;
    configure(&mut options, Kconfig::choose_parameters)?;
    destination.write(load(&options)?.equations()?.as_bytes())?;
    Ok(Status::Done)
}

/// Reads the tree of `--kconfig`, if there is one, and lets `choose` take the settings from it.
pub(super) fn configure(
    options: &mut Options,
    choose: fn(&Kconfig, &mut Options),
) -> Result<Kconfig, Failure> {
    let kconfig = Kconfig::read(options, &Console::default())?;
    choose(&kconfig, options);
    Ok(kconfig)
}

/// A session is never dropped: the end of the process frees it faster.
pub(super) fn load(options: &Options) -> Result<ManuallyDrop<Session>, Failure> {
    Session::load(options.clone(), Arc::new(Console::default())).map(ManuallyDrop::new)
}
