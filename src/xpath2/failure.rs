//! Why an expression has no value.

#[derive(Clone, Debug)]
pub struct Failure {
    pub reason: Box<str>,
    /// A limit was reached. Unlike other failures, this one is never put off or passed over.
    pub is_limit: bool,
}

pub type Fallible<T> = Result<T, Failure>;

impl Failure {
    pub fn new(reason: impl Into<Box<str>>) -> Self {
        Self { reason: reason.into(), is_limit: false }
    }

    pub fn limit(reason: String) -> Self {
        Self { reason: reason.into(), is_limit: true }
    }
}

macro_rules! fail {
    ($($words:tt)+) => { Err($crate::xpath2::failure::Failure::new(format!($($words)+))) };
}
pub(super) use fail;

/// Lets the caller decide about an ordinary failure, and passes on that of a limit.
pub fn unless_limit<T>(result: Fallible<T>) -> Fallible<Fallible<T>> {
    match result {
        Err(failure) if failure.is_limit => Err(failure),
        other => Ok(other),
    }
}
