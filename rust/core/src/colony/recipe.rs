//! The parts that make an algorithm.

use serde::Deserialize;

use crate::search::Moves;

#[derive(Clone, Debug, Deserialize)]
pub struct Recipe {
    pub ants: usize,
    pub alpha: f64,
    pub beta: f64,
    /// `None` makes every city a candidate.
    pub candidates: Option<usize>,
    pub q0: f64,
    pub local_search: Option<Moves>,
    pub restart: bool,
    /// Whether ants vary one shared tour, in place of building their own.
    #[serde(default)]
    pub focused: bool,
    pub scheme: Scheme,
}

/// How the pheromone follows from the ants' tours.
#[derive(Clone, Debug, Deserialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum Scheme {
    AntSystem {
        rho: f64,
    },
    MaxMin {
        rho: f64,
        p_best: f64,
        use_best_so_far: bool,
    },
    Immigrants {
        levels: Levels,
        immigration: Immigration,
    },
    /// The best tour of every `period`-th iteration joins a queue.
    Queue {
        levels: Levels,
        period: u64,
    },
}

/// A table that is `tau0`, plus an equal step up to `tau_max` for each of `tours` stored tours.
#[derive(Clone, Copy, Debug, Deserialize)]
pub struct Levels {
    pub tours: usize,
    pub tau0: Tau0,
    pub tau_max: f64,
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Tau0 {
    /// One over the length of a nearest-neighbour tour, at most `tau_max / n`.
    Length,
    /// `1 / (n - 1)`.
    Cities,
    #[serde(untagged)]
    Fixed(f64),
}

#[derive(Clone, Debug, Deserialize)]
pub struct Immigration {
    pub count: usize,
    /// Taken in turn, across iterations too.
    pub sources: Vec<Source>,
    /// If not empty, taken instead while the branching factor is at most `epsilon`.
    pub on_stagnation: Vec<Source>,
    pub epsilon: f64,
    pub mutation: f64,
    /// The size of the long-term memory.
    pub archive: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Source {
    Random,
    Elite,
    Memory,
    /// The caller's source of this number.
    #[serde(untagged)]
    Foreign(usize),
}

impl Recipe {
    /// Focused ants: the fastest way to a short tour through this many places.
    pub fn focused(places: usize, routing: bool) -> Self {
        let levels = Levels { tours: 4, tau0: Tau0::Fixed(0.25), tau_max: 1.0 };
        Self {
            // The ants of one iteration cannot see each other's changes, so few must overlap.
            ants: if routing { 8 } else { (places / 16).clamp(16, 1024) },
            alpha: 1.0,
            beta: if routing { 3.0 } else { 1.0 },
            candidates: Some(if routing { 40 } else { crate::search::WIDTH }),
            q0: 0.0,
            local_search: Some(Moves::ThreeOpt),
            restart: false,
            focused: true,
            scheme: Scheme::Queue { levels, period: 64 },
        }
    }
}
