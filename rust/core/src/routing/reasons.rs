//! Why a job is left out: the constraint that stops the vehicle that comes nearest, and by how much.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::schedule::{Evaluator, SetOff};
use super::{Activity, Constraint, Insertion, Problem, Route, Violation, jobs_of};

/// How many stops are timed in all, and for one job at least, to find the positions that fail least.
const EFFORT: usize = 2_000_000;
const LEAST_EFFORT: usize = 200;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Reason {
    pub cause: Cause,
    /// The vehicle that comes nearest to serving the job.
    pub vehicle: Option<u32>,
    /// What that vehicle would break. Its job may be another one, which this one would make late.
    pub violation: Option<Violation>,
    /// What serving the job would add to the cost, if it fits.
    pub cost: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Cause {
    /// There are no vehicles.
    NoVehicle,
    /// No vehicle can serve it even with no other job.
    Alone,
    /// It fits on no route beside the other jobs.
    NoRoom,
    /// It costs more than its prize.
    Unprofitable,
    /// It would fit. Only routes that were not searched to the end leave such a job out.
    Fits,
}

/// What a route with the job breaks.
#[derive(Clone, Copy)]
struct Attempt {
    vehicle: u32,
    violation: Violation,
    /// A rank and an amount. The lower they are, the nearer the route comes to holding.
    shortfall: (usize, f64),
}

fn nearest(attempts: impl Iterator<Item = Attempt>) -> Option<Attempt> {
    attempts.reduce(|a, b| if b.shortfall < a.shortfall { b } else { a })
}

impl Problem {
    /// A reason for each of these jobs, which the routes leave out. All must be valid.
    pub fn reasons(&self, routes: &[Route], jobs: &[u32]) -> Vec<Reason> {
        if jobs.is_empty() {
            return Vec::new();
        }
        let insertions =
            self.cheapest_insertions(routes, jobs).unwrap_or_else(|_| vec![None; jobs.len()]);
        let is_new = |&v: &usize| v == 0 || self.vehicles[v] != self.vehicles[v - 1];
        let mut explainer = Explainer {
            problem: self,
            routes,
            evaluator: Evaluator::new(self),
            distinct: (0..self.vehicles.len()).filter(is_new).map(|v| v as u32).collect(),
            effort: (EFFORT / jobs.len()).max(LEAST_EFFORT),
        };
        jobs.iter().zip(insertions).map(|(&job, found)| explainer.reason(job, found)).collect()
    }
}

struct Explainer<'a> {
    problem: &'a Problem,
    routes: &'a [Route],
    evaluator: Evaluator,
    /// The first vehicle of each run of equal ones.
    distinct: Vec<u32>,
    /// How many stops may be timed for one job.
    effort: usize,
}

impl Explainer<'_> {
    fn reason(&mut self, job: u32, insertion: Option<Insertion>) -> Reason {
        let problem = self.problem;
        let job = self.evaluator.shipment(problem, job).map_or(job, |shipment| shipment.pickup);
        let given = &problem.jobs[job as usize];
        if let Some(Insertion { vehicle, cost, .. }) = insertion {
            let is_dear = given.prize.is_some_and(|prize| cost >= prize);
            let cause = if is_dear { Cause::Unprofitable } else { Cause::Fits };
            return Reason { cause, vehicle: Some(vehicle), violation: None, cost: Some(cost) };
        }
        let listed = given.on_board.map(|vehicle| vec![vehicle]).or_else(|| given.vehicles.clone());
        let vehicles =
            listed.filter(|listed| !listed.is_empty()).unwrap_or_else(|| self.distinct.clone());
        let (cause, attempt) =
            if vehicles.iter().any(|&v| self.evaluator.serves_alone(problem, v, job)) {
                (Cause::NoRoom, self.beside_others(job))
            } else {
                let attempt =
                    nearest(vehicles.iter().filter_map(|&vehicle| self.alone(vehicle, job)));
                (if attempt.is_some() { Cause::Alone } else { Cause::NoVehicle }, attempt)
            };
        let (vehicle, violation) = attempt.map(|found| (found.vehicle, found.violation)).unzip();
        Reason { cause, vehicle, violation, cost: None }
    }

    fn violations(&mut self, vehicle: u32, route: &[Activity]) -> Vec<Violation> {
        self.evaluator.schedule(self.problem, vehicle, route, SetOff::AsNeeded).violations
    }

    /// What a vehicle breaks with this job alone. It comes the nearer, the later in the order of
    /// the constraints it is ruled out.
    fn alone(&mut self, vehicle: u32, job: u32) -> Option<Attempt> {
        let routes = self.evaluator.lone_routes(self.problem, vehicle, job);
        nearest(routes.iter().filter_map(|route| {
            let violation = *self.violations(vehicle, route).first()?;
            let shortfall = (usize::MAX - violation.constraint as usize, violation.amount);
            Some(Attempt { vehicle, violation, shortfall })
        }))
    }

    /// The position that breaks fewest rules and by least, of those on the nearest routes.
    fn beside_others(&mut self, job: u32) -> Option<Attempt> {
        let (problem, routes) = (self.problem, self.routes);
        let location = |job: u32| problem.jobs[job as usize].location;
        let away = |other: u32| problem.profiles[0].distance(location(other), location(job));
        let by_distance =
            (0..).zip(routes).filter(|(_, route)| !route.is_empty()).map(|(vehicle, route)| {
                let sample = jobs_of(route).step_by(route.len().div_ceil(4));
                (sample.map(away).fold(f64::INFINITY, f64::min), vehicle, route)
            });
        let mut by_distance: Vec<_> = by_distance.collect();
        by_distance.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        let second = self.evaluator.shipment(problem, job).map(|shipment| shipment.delivery);
        let (mut effort, mut best) = (self.effort, None);
        for (_, vehicle, route) in by_distance {
            if effort == 0 {
                break;
            } else if !self.evaluator.serves_alone(problem, vehicle, job) {
                continue;
            }
            let before = self.violations(vehicle, route);
            let last = |first: usize| if second.is_some() { route.len() } else { first };
            let slots = (0..=route.len()).flat_map(|i| (i..=last(i)).map(move |j| (i, j)));
            // Where the effort does not reach every position, it is spread evenly over them.
            let (count, work) = (slots.clone().count(), route.len() + 2);
            for (i, j) in slots.step_by((count * work).div_ceil(self.effort.max(work))) {
                let mut tried = route.clone();
                tried.splice(j..j, second.map(Activity::Job));
                tried.insert(i, Activity::Job(job));
                best = nearest(best.into_iter().chain(self.attempt(vehicle, &tried, &before)));
                effort = effort.saturating_sub(work);
            }
        }
        best
    }

    /// What a route breaks that it did not break `before`, or not by as much.
    fn attempt(
        &mut self,
        vehicle: u32,
        route: &[Activity],
        before: &[Violation],
    ) -> Option<Attempt> {
        let mut found = self.violations(vehicle, route);
        found.retain(|new| !before.contains(new));
        let violation = *found.first()?;
        let first = found.iter().filter(|other| other.constraint == violation.constraint);
        let amount = first.map(|other| other.amount).sum();
        found.dedup_by_key(|other| other.constraint);
        Some(Attempt { vehicle, violation, shortfall: (found.len(), amount) })
    }
}

impl fmt::Display for Reason {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        use Constraint::*;
        out.write_str(match (self.cause, self.violation.map(|found| found.constraint)) {
            (Cause::Unprofitable, _) => "serving it costs more than its prize",
            (Cause::NoRoom | Cause::Fits, _) | (_, Some(Backhaul | Precedence)) => {
                "no vehicle was found with the room and the time for it beside its other orders"
            }
            (_, None | Some(Vehicle | NotLoaded | Stops | Reloads)) => {
                "no vehicle is available to take it"
            }
            (_, Some(Skill)) => "no vehicle has the skills for it",
            (_, Some(Capacity | BreakLoad)) => "no vehicle has the capacity for it",
            (_, Some(ClosedRoad)) => "no open road leads there and on",
            (_, Some(Window | Departure | ReloadWindow)) => {
                "no vehicle can arrive before its time window closes"
            }
            (_, Some(Distance)) => "no vehicle can serve it within the limit on a route's distance",
            (_, Some(Break | Shift | Duration | Driving)) => {
                "no vehicle can serve it within its shift and the limit on a route's duration"
            }
        })
    }
}
