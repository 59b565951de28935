//! What a policy knows at one decision.

use std::sync::Arc;

use super::Effort;
use super::forecast::Forecast;
use super::policies::Futures;
use crate::Result;
use crate::random::{Purpose, Stream, stream};
use crate::routing::{Activity, Job, Problem, Route, Shipment, Visit, Window, excess, jobs_of};

/// What is fixed once a vehicle sets off.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Commitment {
    /// Its whole route.
    Route,
    /// The stop that it sets off toward.
    Stop,
}

/// One decision of a day.
#[derive(Clone, Copy, Debug)]
pub struct Moment {
    pub time: f64,
    /// The orders that become known at this decision are released after this window opens, and by
    /// the time that it closes.
    pub released: Window,
}

#[derive(Clone)]
pub struct View {
    /// All the decisions of the day.
    pub timetable: Arc<[Moment]>,
    /// The number of decisions before this one.
    pub index: usize,
    /// The open orders as jobs, and the vehicles as they stand. Those under way come first.
    pub problem: Problem,
    /// The number by which the user knows each job.
    pub numbers: Vec<u32>,
    /// When each job came in.
    pub releases: Vec<f64>,
    /// Whether the rules forbid each job to wait.
    pub must_go: Vec<bool>,
    /// What is left of the last decision's routes, for the first vehicles.
    pub plan: Vec<Route>,
    pub commitment: Commitment,
    /// How many more vehicles there are, all like the last of the problem.
    pub spares: usize,
    /// The length of the working day.
    pub duration: f64,
    /// The day's own way to imagine the orders to come.
    pub forecast: Arc<dyn Forecast>,
}

impl View {
    pub fn now(&self) -> f64 {
        self.timetable[self.index].time
    }

    /// The time of the next decision, unless this is the last.
    pub fn next(&self) -> Option<f64> {
        self.timetable.get(self.index + 1).map(|moment| moment.time)
    }

    /// Orders as they might become known at the next `horizon` decisions.
    ///
    /// None can leave before its decision, and those that no vehicle could then serve are dropped.
    pub fn imagine(&self, forecast: &dyn Forecast, horizon: usize, rng: &mut Stream) -> Vec<Job> {
        let mut trial = self.problem_of(&[], Vec::new());
        trial.vehicles.dedup();
        for moment in self.timetable[self.index + 1..].iter().take(horizon) {
            trial.jobs.extend(forecast.sample(moment.released, rng).into_iter().map(|job| {
                let job = Job { release: None, departure: Window::ALWAYS, ..job };
                match self.commitment {
                    Commitment::Route => {
                        Job { departure: Window::new(moment.time, f64::INFINITY), ..job }
                    }
                    Commitment::Stop => Job { release: Some(moment.time), ..job },
                }
            }));
        }
        let can_be_served = |job: u32| {
            let mut vehicles = (0..trial.vehicles.len() as u32).rev();
            vehicles.any(|vehicle| trial.schedule(vehicle, &[Activity::Job(job)]).holds())
        };
        let kept: Vec<_> = (0..trial.jobs.len() as u32).map(can_be_served).collect();
        trial.jobs.into_iter().zip(kept).filter_map(|(job, kept)| kept.then_some(job)).collect()
    }

    /// [`Self::imagine`] with the day's own forecast, for a caller who has only a seed.
    pub fn sample(&self, horizon: Option<usize>, seed: u64) -> Vec<Job> {
        Futures { forecast: None, horizon }.draw(self, 1, &mut stream(seed, Purpose::Ant, 0, 0))
    }

    /// The problem whose jobs are the `chosen` ones in this order, and then the `imagined` ones.
    pub fn problem_of(&self, chosen: &[u32], imagined: Vec<Job>) -> Problem {
        let (whole, position) = (&self.problem, self.positions(chosen));
        let mut jobs: Vec<_> = chosen.iter().map(|&job| whole.jobs[job as usize].clone()).collect();
        if self.spares < imagined.len() {
            // Vehicles may run short, and an imagined order must not push out a real one.
            jobs.iter_mut().for_each(|job| job.priority = job.priority.saturating_add(1));
        }
        let mut vehicles = whole.vehicles.clone();
        if let Some(last) = whole.vehicles.last() {
            vehicles.resize(vehicles.len() + self.spares.min(imagined.len()), last.clone());
        }
        jobs.extend(imagined);
        let moved = |shipment: &Shipment| {
            let [pickup, delivery] = [shipment.pickup, shipment.delivery];
            let (pickup, delivery) = (position[pickup as usize]?, position[delivery as usize]?);
            Some(Shipment { pickup, delivery, amount: shipment.amount.clone() })
        };
        Problem {
            profiles: whole.profiles.clone(),
            jobs,
            shipments: whole.shipments.iter().filter_map(moved).collect(),
            vehicles,
            ..*whole
        }
    }

    /// Where each job stands among the `chosen`.
    pub(super) fn positions(&self, chosen: &[u32]) -> Vec<Option<u32>> {
        let mut positions = vec![None; self.problem.jobs.len()];
        (0..).zip(chosen).for_each(|(at, &job)| positions[job as usize] = Some(at));
        positions
    }

    /// The jobs for which `holds` is true.
    pub fn jobs_where(&self, holds: impl Fn(usize) -> bool) -> Vec<u32> {
        (0..self.problem.jobs.len() as u32).filter(|&job| holds(job as usize)).collect()
    }

    /// Routes for the `chosen` jobs alone. The `start` may hold others, and imagined ones.
    pub fn solve(&self, chosen: &[u32], start: &[Route], effort: Effort) -> Result<Vec<Route>> {
        let (position, problem) = (self.positions(chosen), self.problem_of(chosen, Vec::new()));
        let mut start = renumbered(start, |job| *position.get(job as usize)?);
        // Routes on spare vehicles move to idle ones of the same kind.
        let spare = start.split_off(start.len().min(problem.vehicles.len()));
        let seats = start.iter_mut().zip(&problem.vehicles);
        let idle = seats.filter(|(route, vehicle)| {
            route.is_empty() && Some(*vehicle) == problem.vehicles.last()
        });
        for ((seat, _), route) in idle.zip(spare.into_iter().filter(|route| !route.is_empty())) {
            *seat = route;
        }
        let routes = effort.solve(&problem, &start, 1.0)?;
        Ok(renumbered(&routes, |job| Some(chosen[job as usize])))
    }

    /// How many of a route's first stops cannot wait for the next decision, and still have a
    /// `reserve` of time. The `problem` is the view's, perhaps with imagined jobs after its own.
    pub fn urgent_stops(
        &self,
        problem: &Problem,
        vehicle: usize,
        route: &[Activity],
        reserve: f64,
    ) -> usize {
        let Some(next) = self.next().filter(|_| !route.is_empty()) else { return route.len() };
        let schedule = problem.schedule(vehicle as u32, route);
        if self.commitment == Commitment::Route {
            let must_go = jobs_of(route).any(|job| self.must_go.get(job as usize) == Some(&true));
            let leaves = must_go || excess(next + reserve, schedule.latest_departure) > 0.0;
            return if leaves { route.len() } else { 0 };
        }
        // Setting off starts a limit on the duration, which the latest times do not know of yet.
        let limit = problem.vehicles[vehicle].max_duration.unwrap_or(f64::INFINITY);
        let slack = punctual(&schedule.stops[0]) + limit - schedule.finish.arrival;
        let is_urgent = |(index, stop): &(usize, &Visit)| {
            let slack = if *index == 0 { f64::INFINITY } else { slack };
            let latest = stop.latest_set_off.min(stop.set_off + slack);
            (latest - reserve).max(punctual(stop)) < next
        };
        schedule.stops.iter().enumerate().take_while(is_urgent).count()
    }
}

/// When to set off so as not to wait for the window, which would fix the stop and gain nothing.
pub(super) fn punctual(stop: &Visit) -> f64 {
    (stop.set_off + (stop.start - stop.arrival)).min(stop.latest_set_off).max(stop.set_off)
}

/// The routes with new numbers for their jobs, and without the jobs that get none.
pub(super) fn renumbered(routes: &[Route], number: impl Fn(u32) -> Option<u32>) -> Vec<Route> {
    let moved = |&activity: &Activity| match activity {
        Activity::Job(job) => number(job).map(Activity::Job),
        Activity::Reload(_) => Some(activity),
    };
    routes.iter().map(|route| route.iter().filter_map(moved).collect()).collect()
}
