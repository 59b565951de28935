//! The times, loads, costs and violations along any route, valid or not.
//!
//! This is the definition of what a route costs and when it holds. The search's segments agree
//! with it, and defer to it for the rules that they can only bound.

mod evaluator;
mod timing;

use std::ops::AddAssign;

use serde::{Deserialize, Serialize};

pub(crate) use evaluator::Evaluator;

use super::{Activity, Problem, Route, jobs_of};
use crate::Result;

/// How far past a limit a time may be and still count as within it. Sums of tenths are not exact.
pub(crate) fn grace(limit: f64) -> f64 {
    1e-10 + 1e-14 * limit.abs()
}

/// How far a time or a distance is past its limit, or 0 if rounding can explain the difference.
///
/// It allows twice what the search does, because the search adds the same times in another order.
pub fn excess(value: f64, limit: f64) -> f64 {
    if value > limit + 2.0 * grace(limit) { value - limit } else { 0.0 }
}

/// One route as it is driven. From a closed road on, its times and its cost are infinite.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct Schedule {
    /// A visit for each activity of the route.
    pub stops: Vec<Visit>,
    /// The arrival at the vehicle's end, or the end of its last stop if it has none.
    pub finish: Visit,
    pub breaks: Vec<Rest>,
    pub start_load: Vec<f64>,
    pub peak_load: Vec<f64>,
    /// The earliest time to set off that avoids all needless waiting.
    pub departure: f64,
    /// The latest time to set off that makes no stop later than its limit.
    pub latest_departure: f64,
    /// The time from `departure` to the end.
    pub duration: f64,
    pub distance: f64,
    pub driving: f64,
    /// The time for the setup and service of jobs, and for reloading.
    pub service: f64,
    /// The part of the duration that is neither driving, service nor a break.
    pub waiting: f64,
    pub cost: Cost,
    pub violations: Vec<Violation>,
}

/// The way to a stop, and the work there.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct Visit {
    pub set_off: f64,
    pub arrival: f64,
    pub start: f64,
    pub end: f64,
    /// The latest time to set off that makes neither this stop, a later one nor the end late.
    pub latest_set_off: f64,
    /// How long after its last window the work starts, whether or not that has a price.
    pub late: f64,
    /// The part of the work that is setup.
    pub setup: f64,
    /// The length of the leg to the stop.
    pub distance: f64,
    /// The time that this leg takes, without breaks.
    pub travel: f64,
    /// What is on board after the stop.
    pub load: Vec<f64>,
}

/// A break as it is taken.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Rest {
    /// Its index among the vehicle's breaks.
    pub index: u32,
    /// The index of the stop that the vehicle is on its way to. The end follows the last stop.
    pub before: u32,
    pub start: f64,
    pub end: f64,
    /// How long the vehicle has driven on that leg when the break starts.
    pub driven: f64,
}

/// The parts of a cost. Each is in the unit of costs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Cost {
    pub fixed: f64,
    pub distance: f64,
    pub driving: f64,
    pub duration: f64,
    pub service: f64,
    pub tolls: f64,
    /// The price of starting after a window that allows it, or after a promise.
    pub lateness: f64,
    /// The price of jobs on other vehicles than they were planned on.
    pub moves: f64,
    /// The price of setting off before the next wave, or what waiting for it adds if that is less.
    pub dispatch: f64,
    /// The prizes of the jobs that are left out.
    pub prizes: f64,
}

/// A rule that a route breaks.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Violation {
    pub constraint: Constraint,
    /// By how much, in the unit of the limit. It is 1 for a rule that has no unit.
    pub amount: f64,
    /// The job at which it happens.
    pub job: Option<u32>,
    /// The measure of load, the skill, the break or the reload that it concerns.
    pub index: Option<u32>,
}

/// The rules, in the order in which they rule a vehicle out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Constraint {
    /// The job is for other vehicles, or is on board another.
    Vehicle,
    Skill,
    /// The job has to be loaded at a depot, and the vehicle has left without it.
    NotLoaded,
    Capacity,
    ClosedRoad,
    Window,
    /// A trip sets off after a job's `departure` has closed.
    Departure,
    ReloadWindow,
    Break,
    BreakLoad,
    Shift,
    Duration,
    Driving,
    Distance,
    Stops,
    Reloads,
    Backhaul,
    /// A shipment is delivered before it is picked up, or only half of it is on the route.
    Precedence,
}

/// A whole plan, measured.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Evaluation {
    /// A schedule for each route given, and then for each vehicle up to the last that is under way.
    pub schedules: Vec<Schedule>,
    pub unassigned: Vec<u32>,
    pub cost: Cost,
}

impl Cost {
    pub fn total(&self) -> f64 {
        self.fixed
            + self.distance
            + self.driving
            + self.tolls
            + self.moves
            + self.prizes
            + self.of_times()
    }

    /// The parts that are not a sum over legs or jobs.
    pub(crate) fn of_times(&self) -> f64 {
        self.duration + self.service + self.lateness + self.dispatch
    }
}

impl AddAssign for Cost {
    fn add_assign(&mut self, other: Self) {
        self.fixed += other.fixed;
        self.distance += other.distance;
        self.driving += other.driving;
        self.duration += other.duration;
        self.service += other.service;
        self.tolls += other.tolls;
        self.lateness += other.lateness;
        self.moves += other.moves;
        self.dispatch += other.dispatch;
        self.prizes += other.prizes;
    }
}

impl Schedule {
    pub fn holds(&self) -> bool {
        self.violations.is_empty()
    }

    /// The time by which the stops and the end are late, in all.
    pub fn lateness(&self) -> f64 {
        self.stops.iter().map(|stop| stop.late).sum::<f64>() + self.finish.late
    }
}

impl Evaluation {
    pub fn holds(&self) -> bool {
        self.schedules.iter().all(Schedule::holds)
    }
}

/// When the vehicle of a schedule sets off.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum SetOff {
    /// As late as does no harm if its duration has a cost, and else as early as its limits let it.
    AsNeeded,
    /// At the schedule's `departure`, so that it never waits needlessly.
    Punctually,
}

impl Problem {
    /// The schedule of any route whose vehicle and activities exist, set off as needed.
    pub fn schedule(&self, vehicle: u32, route: &[Activity]) -> Schedule {
        Evaluator::new(self).schedule(self, vehicle, route, SetOff::AsNeeded)
    }

    /// Measures the routes of the first vehicles, and lists what they break.
    pub fn evaluate(&self, routes: &[Route]) -> Result<Evaluation> {
        self.evaluate_with(routes, SetOff::AsNeeded)
    }

    /// [`Self::evaluate`], with a choice of when the vehicles set off.
    pub fn evaluate_with(&self, routes: &[Route], set_off: SetOff) -> Result<Evaluation> {
        self.validate()?;
        self.validate_routes(routes)?;
        let mut evaluator = Evaluator::new(self).with_measures(self.measures());
        let under_way = self.vehicles.iter().rposition(|vehicle| vehicle.under_way);
        let count = routes.len().max(under_way.map_or(0, |last| last + 1));
        let route = |vehicle: usize| routes.get(vehicle).map_or(&[][..], Vec::as_slice);
        let schedules: Vec<_> =
            (0..count).map(|v| evaluator.schedule(self, v as u32, route(v), set_off)).collect();
        let unassigned = self.unassigned(routes);
        let mut cost = Cost::default();
        schedules.iter().for_each(|schedule| cost += schedule.cost);
        let prized = unassigned.iter().filter(|&&job| !evaluator.is_delivery(self, job));
        cost.prizes += prized.filter_map(|&job| self.jobs[job as usize].prize).sum::<f64>();
        Ok(Evaluation { schedules, unassigned, cost })
    }

    /// The jobs that are on none of these routes.
    pub fn unassigned(&self, routes: &[Route]) -> Vec<u32> {
        let mut is_placed = vec![false; self.jobs.len()];
        routes.iter().flat_map(|route| jobs_of(route)).for_each(|j| is_placed[j as usize] = true);
        (0..).zip(is_placed).filter(|entry| !entry.1).map(|entry| entry.0).collect()
    }

    /// The number of measures of load.
    pub fn measures(&self) -> usize {
        let jobs = self.jobs.iter().map(|job| job.delivery.len().max(job.pickup.len()));
        let vehicles = self.vehicles.iter().map(|v| v.capacity.len().max(v.load.len()));
        let shipments = self.shipments.iter().map(|shipment| shipment.amount.len());
        jobs.chain(vehicles).chain(shipments).max().unwrap_or(0)
    }
}
