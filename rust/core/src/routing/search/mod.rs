//! Ruin and recreate under simulated annealing, which is the one search for routes.
//!
//! From the bottom up: [`context`] compiles a problem, [`routes`] holds a plan and [`evaluation`]
//! judges it; [`ruin`], [`exchange`], [`insertion`] and [`recreate`] make a move; [`annealing`] makes
//! move after move; and [`run`] spends a budget. Each is compiled once for each tier of segments.

mod adjacency;
mod annealing;
mod compatibility;
mod construction;
mod context;
mod decomposition;
mod emptying;
mod evaluation;
mod exchange;
mod exhaustive;
mod insertion;
mod neighbours;
mod penalties;
mod recreate;
mod relaxation;
mod repair;
mod routes;
mod ruin;
mod run;
mod savings;
mod solver;
mod stepped;
mod tier;
mod unassigned;

pub(crate) use annealing::MOVES;
pub use solver::{Budget, Insertion, Solution, Solver, solve};
pub(crate) use stepped::{Snapshot, SteppedSearch};
