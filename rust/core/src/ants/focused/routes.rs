//! Focused ants on a set of routes: a colony's side of [`crate::routing`].

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::tours::TourAnts;
use crate::ants::candidates::{CandidateLists, ListSizes};
use crate::ants::choice::ChoiceWorkspace;
use crate::ants::{Ants, Round, Work};
use crate::control::Control;
use crate::environment::Stage;
use crate::pheromone::Trails;
use crate::problem::{Fleet, Heuristic, Problem, Solution};
use crate::random::Stream;
use crate::routing::{Activity, MOVES, Route, Snapshot, SteppedSearch, jobs_of};
use crate::search::{self, LocalSearch, Moves};
use crate::{Error, Result};

/// Up to this many places, the ants for routes find the shortest tour as surely as those for tours.
const SMALL: usize = 50;

pub struct RouteAnts {
    alpha: f64,
    /// The best tour since the last change. It is measured when a method is chosen.
    best: Solution,
    /// Whether that tour was made in haste, and is not an earlier problem's best.
    is_rough: bool,
    /// The first iteration in an environment chooses it.
    method: Option<Method>,
    choices: ChoiceWorkspace,
}

enum Method {
    Routes(Box<SteppedSearch>),
    OneVehicle(Box<OneVehicle>),
}

/// A vehicle with room for everything drives a plain tour, for which there is a deeper search.
struct OneVehicle {
    ants: TourAnts,
    stage: Stage,
    lists: CandidateLists,
    trails: [Trails; 1],
}

#[derive(Serialize, Deserialize)]
struct Saved {
    shared: Vec<u32>,
    #[serde(default)]
    is_rough: bool,
    routes: Option<Snapshot>,
    one_vehicle: Option<Value>,
}

fn fleet_of(problem: &Problem) -> &Fleet {
    problem.fleet.as_deref().expect("routes are varied only where there is a fleet")
}

fn tour_of(fleet: &Fleet, routes: &[Route]) -> Vec<u32> {
    let mut tour = Vec::with_capacity(2 * fleet.demands.len());
    for route in routes.iter().filter(|route| !route.is_empty()) {
        tour.push(fleet.depot);
        tour.extend(jobs_of(route).map(|customer| fleet.place_of(customer)));
    }
    tour
}

impl OneVehicle {
    /// Whether one vehicle is best. If the depot is often a short cut, several routes are shorter.
    fn suffices(problem: &Problem) -> bool {
        let (fleet, map, size) = (fleet_of(problem), &problem.distances, problem.size());
        let cuts_short = |&a: &u32| {
            let b = (a + size as u32 / 2) % size as u32;
            b != fleet.depot
                && map.get(a, fleet.depot) + map.get(fleet.depot, b) < 0.9 * map.get(a, b)
        };
        size > SMALL
            && fleet.demands.iter().sum::<i64>() <= fleet.capacity
            && problem.stops().filter(cuts_short).count() <= size / 100
    }

    /// Its ants start from a tour of their own making.
    fn new(
        problem: &Problem,
        heuristic: Option<&Arc<Heuristic>>,
        control: Control,
    ) -> Result<Self> {
        let stage = Stage::plain(Problem { fleet: None, ..problem.clone() });
        let mut ants = TourAnts::new(0.0);
        let sizes = ants.list_sizes(&stage.problem);
        let lists = CandidateLists::with_heuristic(&stage.problem, heuristic, sizes, control)?;
        let start = ants.starting_tour(&stage, &lists, control)?;
        ants.start_from(&start);
        Ok(Self { ants, stage, trails: [Trails::uniform(&lists.candidates, 1.0)], lists })
    }

    fn improve(&mut self, round: Round, best: &mut Solution) -> Result<Work> {
        let (own, mut tours) = (&self.stage.problem, Vec::new());
        let plain = Round { problem: own, lists: &self.lists, best: None, ..round };
        let work = self.ants.make_tours(plain, &mut self.trails, &mut tours)?;
        if let Some(Solution { mut tour, .. }) = tours.pop().filter(|new| new.length < best.length)
        {
            let depot = tour.iter().position(|&place| Some(place) == round.problem.depot());
            tour.rotate_left(depot.unwrap_or(0));
            *best = round.problem.measure(tour);
        }
        Ok(work)
    }
}

impl RouteAnts {
    /// `alpha` is the weight of the trails.
    pub fn new(alpha: f64) -> Self {
        let (best, choices) = Default::default();
        Self { alpha, best, is_rough: true, method: None, choices }
    }

    /// The first iteration in an environment only searches: any change can upset any route.
    fn begin(&mut self, round: Round) -> Result<Work> {
        let (problem, fleet) = (round.problem, fleet_of(round.problem));
        let mut best = problem.measure(self.best.tour.clone());
        if OneVehicle::suffices(problem) {
            // A colony that is stepped in short slices must get past this.
            let mut one =
                OneVehicle::new(problem, round.lists.heuristic(), round.control.until(None))?;
            if !self.is_rough {
                let stops = fleet.routes(&best.tour).flatten().copied();
                one.ants.start_from(&stops.chain([fleet.depot]).collect::<Vec<_>>());
            }
            let work = one.improve(round, &mut best)?;
            (self.best, self.method) = (best, Some(Method::OneVehicle(one.into())));
            return Ok(work);
        }
        let mut search = SteppedSearch::new(&problem.distances, fleet);
        if self.is_rough {
            match search.savings(round.control) {
                Err(Error::OutOfTime) => {}
                routes => {
                    let saved = problem.measure(tour_of(fleet, &routes?));
                    best = if saved.length < best.length { saved } else { best };
                }
            }
        }
        let (mut local, mut tour) = (LocalSearch::default(), best.tour);
        let (lists, moves) = (&round.lists.closest, Moves::ThreeOpt);
        match local.improve(problem, lists, moves, &mut tour, |_, _| false, round.control) {
            // On a large problem this is long enough to be worth keeping unfinished.
            Ok(()) | Err(Error::OutOfTime) => {}
            Err(error) => return Err(error),
        }
        let job = |&place: &u32| Activity::Job(fleet.customer_at(place));
        let routes = fleet.routes(&tour).map(|route| route.iter().map(job).collect());
        search.start_from(&routes.collect::<Vec<_>>());
        self.method = Some(Method::Routes(search.into()));
        self.best = problem.measure(tour);
        Ok(Work::of_iteration(MOVES as usize, local.evaluated))
    }
}

impl Ants for RouteAnts {
    fn list_sizes(&self, _: &Problem) -> ListSizes {
        ListSizes { candidates: 20, searched: search::WIDTH, beta: 3.0 }
    }

    fn make_tours(
        &mut self,
        round: Round,
        tables: &mut [Trails],
        tours: &mut Vec<Solution>,
    ) -> Result<Work> {
        let (fleet, choice) = (fleet_of(round.problem), round.choice(&tables[0], self.alpha));
        let work = match &mut self.method {
            None => self.begin(round)?,
            Some(Method::OneVehicle(one)) => one.improve(round, &mut self.best)?,
            Some(Method::Routes(search)) => {
                let mut trail = |here, allowed: &dyn Fn(u32) -> bool, rng: &mut Stream| {
                    let (here, allowed) = (fleet.place_of(here), |at| {
                        at != fleet.depot && allowed(fleet.customer_at(at))
                    });
                    let next = choice.draw(here, allowed, false, rng, &mut self.choices);
                    next.map(|place| fleet.customer_at(place))
                };
                if search.iterate(round.cooling, &mut trail, &mut round.stream(0)) {
                    self.best = round.problem.measure(tour_of(fleet, search.best()));
                }
                Work::of_iteration(MOVES as usize, search.take_evaluated())
            }
        };
        *tours = vec![self.best.clone()];
        Ok(work)
    }

    fn start_from(&mut self, tour: &[u32]) {
        (self.best.tour, self.is_rough, self.method) = (tour.to_vec(), true, None);
    }

    fn follow(&mut self, _: &Problem, _: &Problem, _: &[u32], tour: &[u32]) {
        self.is_rough &= self.method.take().is_none();
        self.best.tour = tour.to_vec();
    }

    fn save(&self) -> Value {
        let (routes, one_vehicle) = match &self.method {
            Some(Method::Routes(search)) => (Some(search.save()), None),
            Some(Method::OneVehicle(one)) => (None, Some(one.ants.save())),
            None => (None, None),
        };
        json!(Saved {
            shared: self.best.tour.clone(),
            is_rough: self.is_rough,
            routes,
            one_vehicle
        })
    }

    fn restore(&mut self, saved: Value, stage: &Stage) -> Result<()> {
        let saved: Saved = serde_json::from_value(saved).map_err(|_| Error::damaged())?;
        stage.verify(&saved.shared)?;
        let problem = &stage.problem;
        self.method = match (saved.routes, saved.one_vehicle) {
            (Some(snapshot), _) => {
                let mut search = SteppedSearch::new(&problem.distances, fleet_of(problem));
                search.restore(snapshot)?;
                Some(Method::Routes(search.into()))
            }
            (_, Some(ants)) if OneVehicle::suffices(problem) => {
                let mut one =
                    OneVehicle::new(problem, stage.heuristic.as_ref(), Control::unlimited())?;
                one.ants.restore(ants, &one.stage)?;
                Some(Method::OneVehicle(one.into()))
            }
            _ => None,
        };
        (self.best, self.is_rough) = (problem.measure(saved.shared), saved.is_rough);
        Ok(())
    }
}
