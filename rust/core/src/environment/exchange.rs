//! City exchange: half the cities wait in a pool, and trade places with active ones.

use rand::seq::{SliceRandom, index};

use super::{Stage, look_up, portion};
use crate::Result;
use crate::problem::{Problem, invert};
use crate::random::Stream;

/// All the sites in random order, but the depot first.
pub fn deal(base: &Problem, rng: &mut Stream) -> Vec<u32> {
    let mut stops: Vec<_> = base.stops().collect();
    stops.shuffle(rng);
    look_up(base.distances.site_at(), &base.depot().into_iter().chain(stops).collect::<Vec<_>>())
}

/// Trades a share of the active `sites`, which come first, with waiting ones.
pub fn trade(base: &Problem, sites: &mut [u32], share: f64, rng: &mut Stream) -> Result<Stage> {
    let (active, waiting) = sites.split_at_mut(base.size() - base.stop_count() / 2);
    let movable = &mut active[base.size() - base.stop_count()..];
    let count = portion(share, movable.len()).min(waiting.len());
    let leaving = index::sample(rng, movable.len(), count);
    for (leaves, joins) in leaving.into_iter().zip(index::sample(rng, waiting.len(), count)) {
        std::mem::swap(&mut movable[leaves], &mut waiting[joins]);
    }
    let places = look_up(&invert(base.distances.site_at()), active);
    Ok(Stage::named(base.subset(&places)?, active))
}
