use std::fmt;

use atmscal_core::error::{self as inner, Kind};

use crate::summary::Summary;

/// The result of anything that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What was found, where, and what to do about it. It displays as the command prints it.
#[derive(Debug, Clone)]
pub struct Error {
    inner: inner::Error,
    summary: Option<Box<Summary>>,
}

/// Why some work did not succeed.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The pipeline, the input or the machine is at fault.
    Failure,
    /// The work was done, and fails a check that was asked for: `strict`, or a tolerance.
    Verdict,
    /// The input has no scan in the times that were asked for.
    EmptyWindow,
    /// The caller cancelled it.
    Cancelled,
}

impl Error {
    /// Why the work did not succeed.
    pub fn kind(&self) -> ErrorKind {
        match self.inner.kind {
            Kind::Failure => ErrorKind::Failure,
            Kind::Verdict => ErrorKind::Verdict,
            Kind::EmptyWindow => ErrorKind::EmptyWindow,
            Kind::Cancelled => ErrorKind::Cancelled,
        }
    }

    /// What was found, without its place and its help.
    pub fn message(&self) -> &str {
        &self.inner.message
    }

    /// The account of a run that got as far as to have one.
    pub fn summary(&self) -> Option<&Summary> {
        self.summary.as_deref()
    }

    pub(crate) fn after(inner: inner::Error, summary: Summary) -> Self {
        Self { inner, summary: Some(Box::new(summary)) }
    }
}

#[doc(hidden)]
impl From<inner::Error> for Error {
    fn from(inner: inner::Error) -> Self {
        Self { inner, summary: None }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.inner.fmt(formatter)
    }
}

impl std::error::Error for Error {}
