//! The engine of dynaco: ant colonies on routing problems that change while they are solved.
//!
//! Each module uses only those before it: [`control`], [`problem`], [`environment`], [`search`],
//! [`routing`], [`measure`], [`pheromone`], [`ants`], [`colony`], then the drivers: [`run`],
//! [`live`], [`dispatch`], [`days`], and [`toolkit`] for algorithms written outside.
//!
//! A *place* is a point of a [`problem::Problem`], in the engine's own order. A *site* is the same
//! point in the order in which it was given. A *city* is a name that an
//! [`environment::Stage`] puts on a place. Tours are lists of places. What a colony has learned
//! belongs to cities, so it moves with them at a change.
//!
//! Parameters are checked for range by the caller; this crate checks the data.

pub mod ants;
pub mod colony;
pub mod control;
pub mod days;
pub mod dispatch;
pub mod environment;
pub mod live;
mod logs;
pub mod measure;
pub mod pheromone;
pub mod problem;
mod random;
pub mod routing;
pub mod run;
pub mod search;
#[cfg(test)]
mod testing;
pub mod toolkit;

/// Raised by every release that changes the result of a seeded run.
pub const ENGINE: u32 = 3;

/// Why a computation ended without its result.
#[derive(Debug, PartialEq, thiserror::Error)]
pub enum Error {
    #[error("{0}")]
    Invalid(String),
    #[error("interrupted")]
    Interrupted,
    #[error("out of time")]
    OutOfTime,
}

impl Error {
    pub(crate) fn damaged() -> Self {
        Self::Invalid("the saved colony does not match its cities".into())
    }
}

pub type Result<T> = std::result::Result<T, Error>;

/// Stands for "no place" in tables of places.
pub(crate) const NOWHERE: u32 = u32::MAX;
