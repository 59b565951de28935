//! What is measured of a run.

mod diversity;
mod record;
mod tally;

pub use diversity::{Links, diversity};
pub use record::{Measures, Record, Sample};
pub use tally::Tally;
