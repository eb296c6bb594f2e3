//! `psi limits`.

use std::mem::ManuallyDrop;

use psi_report::Report;

use super::publish;
use crate::cli::Options;
use crate::exit::{Failure, Status};
use crate::output::Destination;
use crate::program::Frontend;
use crate::verdicts::Question;

pub(super) fn run(options: &Options) -> Result<Status, Failure> {
    let destination = Destination::new(options.output.as_deref())?;
    let frontend = ManuallyDrop::new(Frontend::new(options, false)?);
    let question = Question { details: false, ..Question::new(options, &frontend) };
    publish(Report::Limits(crate::limits::search(&frontend, question)?), options, destination)?;
    Ok(Status::Done)
}
