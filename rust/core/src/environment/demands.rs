//! Changing demands: a share of the customers order more or less than their base amount.

use rand::RngExt;
use rand::seq::SliceRandom;

use super::{Stage, portion};
use crate::problem::Problem;
use crate::random::Stream;
use crate::{Error, Result};

pub fn vary(base: &Problem, share: f64, factor: (f64, f64), rng: &mut Stream) -> Result<Stage> {
    let no_fleet = || Error::Invalid("changing demands need a routing instance".into());
    let mut fleet = base.fleet.as_deref().ok_or_else(no_fleet)?.clone();
    let mut customers: Vec<_> = base.stops().collect();
    let (drawn, _) = customers.partial_shuffle(rng, portion(share, base.stop_count()));
    for &customer in drawn.iter() {
        let demand = &mut fleet.demands[customer as usize];
        let varied = *demand as f64 * rng.random_range(factor.0..=factor.1);
        *demand = (varied.round() as i64).min(fleet.capacity);
    }
    Ok(Stage::plain(Problem { fleet: Some(fleet.into()), ..base.clone() }))
}
