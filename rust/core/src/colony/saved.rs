//! A colony's state, to be stored and taken up again.

use serde::{Deserialize, Serialize};

use super::pheromone::Trails;
use super::sight::Sight;
use super::{Colony, State};
use crate::environment::{Stage, look_up};
use crate::problem::Neighbours;
use crate::{Error, Result};

/// Users keep this in their pickles: a change to it, or to anything in it, needs a migration.
#[derive(Serialize, Deserialize)]
pub struct Saved {
    /// Says what the places in the rest mean.
    city_at: Vec<u32>,
    state: State,
    lists: Neighbours,
    trails: Trails,
}

fn damaged() -> Error {
    Error::Invalid("the saved colony does not match its cities".into())
}

impl Stage {
    /// Fails unless `tour` is a feasible tour of these places.
    pub(crate) fn verify(&self, tour: &[u32]) -> Result<()> {
        if tour.iter().any(|&place| place as usize >= self.problem.size()) {
            return Err(damaged());
        }
        let numbers: Vec<_> = look_up(&self.number_at, tour).into_iter().map(i64::from).collect();
        self.reader().tour(&numbers).map(drop).map_err(|_| damaged())
    }
}

impl Colony {
    pub fn save(&self) -> Saved {
        let (lists, trails) = (self.sight.widest().clone(), self.trails.clone());
        Saved { city_at: self.stage.city_at.to_vec(), state: self.state.clone(), lists, trails }
    }

    /// Takes up the state of a colony with the same recipe, seed and stage.
    pub fn restore(&mut self, saved: Saved) -> Result<()> {
        let Saved { city_at, state, lists, trails } = saved;
        let problem = &self.stage.problem;
        let lists = self.sight.widest().restored(lists, &problem.distances).ok_or_else(damaged)?;
        if *city_at != *self.stage.city_at || !trails.fit(&self.sight.candidates) {
            return Err(damaged());
        }
        let bests = state.best.iter().chain(&state.inherited).map(|best| &best.tour);
        for tour in state.memory.all_tours().chain(bests).chain([&state.shared]) {
            self.stage.verify(tour)?;
        }
        self.sight = Sight::through(lists, problem, &self.recipe).into();
        (self.state, self.trails) = (state, trails);
        Ok(())
    }
}
