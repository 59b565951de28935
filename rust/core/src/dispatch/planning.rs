//! From the state of the day to a plan, without holding up those who report.

use std::collections::HashMap;
use std::sync::{Mutex, PoisonError};
use std::time::Instant;

use rand::RngExt;

use super::events::{Decision, Task};
use super::model::Model;
use super::roads::Roads;
use super::state::State;
use super::{Dispatcher, OWN_PLAN, Plan};
use crate::Result;
use crate::control::Control;
use crate::random::{Purpose, stream};
use crate::routing::{self, Activity, Budget, Reason, Route, Window};

/// A search is given the routes near the new orders until it has this many orders, and more for each
/// iteration. That keeps a quick plan quick on a day of any size.
const LEAST_ORDERS: f64 = 150.0;
const ORDERS_AN_ITERATION: f64 = 64.0;
/// A time limit counts as this many iterations for each second.
const ITERATIONS_A_SECOND: f64 = 3000.0;
/// More new orders than this are planned on the whole day.
const MOST_NEW_ORDERS: usize = 8;

/// The routing problem that one search is given: the whole day, or the routes near new orders.
pub(super) struct Subproblem {
    pub model: Model,
    /// Whether it has every vehicle and every waiting order.
    is_whole: bool,
    seed: u64,
    /// The jobs that a promise holds back, with their windows without it.
    held_back: Vec<(u32, Vec<Window>)>,
}

/// The routes that a search of a [`Subproblem`] ends with.
pub(super) struct SearchResult {
    pub routes: Vec<Route>,
    /// The first job of each order that is left out.
    unassigned: Vec<u32>,
    reasons: Vec<Reason>,
    /// The jobs that were let off the opening of their promise.
    early: Vec<u32>,
}

/// Searches for `iterations` or until the deadline, and returns a plan of all that is known by then.
///
/// The search reads a copy, and the dispatcher is not locked meanwhile. What it finds then becomes
/// an event. If it is interrupted, nothing has changed.
pub fn plan(desk: &Mutex<Dispatcher>, iterations: Option<u64>, control: Control) -> Result<Plan> {
    let lock = || desk.lock().unwrap_or_else(PoisonError::into_inner);
    let seconds = control.deadline.map(|end| end.saturating_duration_since(Instant::now()));
    let by_time = seconds.map_or(f64::INFINITY, |time| time.as_secs_f64() * ITERATIONS_A_SECOND);
    let effort = iterations.map_or(by_time, |count| by_time.min(count as f64));

    let (mut subproblem, mut revision) = {
        let desk = &mut *lock();
        if effort == 0.0 && desk.is_planned() {
            return desk.snapshot();
        } else if effort == 0.0 && desk.state.holds(&mut desk.roads)? {
            return desk.decide(Decision::default());
        }
        (
            desk.state.subproblem(LEAST_ORDERS + ORDERS_AN_ITERATION * effort, &mut desk.roads)?,
            desk.revision,
        )
    };
    let mut found = subproblem.search(iterations, control)?;
    if !subproblem.is_whole && !found.unassigned.is_empty() {
        (subproblem, revision) = {
            let desk = &mut *lock();
            (desk.state.subproblem(f64::INFINITY, &mut desk.roads)?, desk.revision)
        };
        found = subproblem.search(iterations, control)?;
    }
    let desk = &mut *lock();
    if desk.revision != revision {
        (subproblem, found) = desk.state.catch_up(&subproblem, &found, &mut desk.roads)?;
    }
    let decision = desk.state.decision(&subproblem, &found);
    desk.decide(decision)
}

impl Dispatcher {
    /// Whether nothing has happened since the last plan.
    fn is_planned(&self) -> bool {
        self.log.events().last().is_some_and(|event| event.call == OWN_PLAN)
    }
}

impl Subproblem {
    pub fn search(&mut self, iterations: Option<u64>, control: Control) -> Result<SearchResult> {
        let budget = Budget { iterations, seed: self.seed, ..Budget::default() };
        let model = &mut self.model;
        let mut solution = routing::solve(&model.problem, &model.routes, &budget, control)?;
        // To serve an order before the time promised is better than not to serve it.
        let mut early = Vec::new();
        for (job, windows) in &self.held_back {
            if self.is_whole && solution.unassigned.contains(job) {
                model.problem.jobs[*job as usize].windows.clone_from(windows);
                early.push(*job);
            }
        }
        if !early.is_empty() {
            let (budget, count) = (Budget { iterations: Some(0), ..budget }, Control::unlimited());
            solution = routing::solve(&model.problem, &solution.routes, &budget, count)?;
            early.retain(|job| !solution.unassigned.contains(job));
        }
        let (routes, mut unassigned) = (solution.routes, solution.unassigned);
        unassigned.retain(|&job| model.leads(job));
        let wants_reasons = self.is_whole && !unassigned.is_empty();
        let reasons =
            if wants_reasons { model.problem.reasons(&routes, &unassigned) } else { vec![] };
        Ok(SearchResult { routes, unassigned, reasons, early })
    }
}

impl State {
    /// The orders that are on no route, and that a search might put on one.
    pub(super) fn waiting(&self) -> impl Iterator<Item = u32> {
        self.unassigned.iter().copied().filter(|&o| self.obstacle(self.order(o)).is_none())
    }

    fn plannable_trips(&self) -> Vec<u32> {
        (0..self.trips.len() as u32).filter(|&trip| self.trip(trip).takes_orders()).collect()
    }

    /// Whether the last plan is valid as it stands, and no waiting order has a new chance.
    pub(super) fn holds(&mut self, roads: &mut Roads) -> Result<bool> {
        if self.waiting().any(|order| self.loosened || self.order(order).left_out.is_none()) {
            return Ok(false);
        }
        for trip in self.plannable_trips() {
            if self.needs_repair(trip, roads)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn needs_repair(&mut self, trip: u32, roads: &mut Roads) -> Result<bool> {
        let route = &self.trip(trip).route;
        // A reload serves nothing once the orders after it are gone.
        let is_idle = matches!(route.last(), Some(Task::Reload(_)));
        Ok(is_idle || !(route.is_empty() || self.timeline(trip, roads)?.faults.is_empty()))
    }

    /// A problem of about `reach` orders if that can hold what is new, or else the whole day.
    pub(super) fn subproblem(&mut self, reach: f64, roads: &mut Roads) -> Result<Subproblem> {
        let (mut waiting, mut trips) = (Vec::from_iter(self.waiting()), self.plannable_trips());
        let is_new = |order: &&u32| self.order(**order).left_out.is_none();
        let new: Vec<_> = waiting.iter().filter(is_new).copied().collect();
        let open: usize = trips.iter().map(|&trip| self.trip(trip).route.len()).sum();
        let is_whole = open as f64 <= 2.0 * reach
            || !(1..=MOST_NEW_ORDERS).contains(&new.len())
            || (self.loosened && new.len() < waiting.len());
        if !is_whole {
            trips = self.near(&trips, &new, reach as usize / new.len(), roads)?;
            waiting = new;
        }
        let model = self.model(&*roads.network(&self.layout)?, &trips, &waiting);
        let held_back = (0..).zip(&model.tasks).filter_map(|(job, task)| {
            let order =
                self.order(if let Task::Serve(order) = task { *order } else { return None });
            order.promise.map(|_| (job, order.work.job.windows.clone()))
        });
        let held_back = held_back.collect();
        let seed = stream(self.seed, Purpose::Ant, self.plans, 0).random();
        Ok(Subproblem { model, is_whole, seed, held_back })
    }

    /// Those of the `trips` that pass nearest to each order, are bound to one, have no orders, or
    /// must be repaired.
    fn near(
        &mut self,
        trips: &[u32],
        orders: &[u32],
        reach: usize,
        roads: &mut Roads,
    ) -> Result<Vec<u32>> {
        let (mut chosen, mut others) = (Vec::new(), Vec::new());
        for &trip in trips {
            if self.trip(trip).route.is_empty() || self.needs_repair(trip, roads)? {
                chosen.push(trip);
            } else {
                others.push((0.0, trip, self.timeline(trip, roads)?));
            }
        }
        let network = roads.network(&self.layout)?;
        for order in orders.iter().map(|&order| self.order(order)) {
            chosen.extend(order.carrier().or(order.pin));
            let here = if order.needs_loading() {
                self.loading_site(order)
            } else {
                order.work.job.location
            };
            for (gap, _, timeline) in &mut others {
                let gaps = timeline.sites().map(|site| network.profiles[0].distance(here, site));
                *gap = gaps.fold(f64::INFINITY, f64::min);
            }
            // Distances are not negative, so their bits are in their order.
            others.sort_unstable_by_key(|(gap, trip, _)| (gap.to_bits(), *trip));
            let mut taken = 0;
            for (_, trip, timeline) in &others {
                if taken >= reach {
                    break;
                }
                taken += timeline.sites().len();
                chosen.push(*trip);
            }
        }
        chosen.sort_unstable();
        chosen.dedup();
        Ok(chosen)
    }

    /// Carries what a search found over to a day that has changed meanwhile.
    fn catch_up(
        &mut self,
        old: &Subproblem,
        found: &SearchResult,
        roads: &mut Roads,
    ) -> Result<(Subproblem, SearchResult)> {
        let mut subproblem = self.subproblem(f64::INFINITY, roads)?;
        let as_it_was = subproblem.search(Some(0), Control::unlimited())?;
        let mut other = self.subproblem(f64::INFINITY, roads)?;
        let model = &mut other.model;
        let mut job_of: HashMap<_, _> = model.tasks.iter().copied().zip(0..).collect();
        let mut searched = vec![None; model.trips.len()];
        for (trip, route) in old.model.trips.iter().zip(&found.routes) {
            let Ok(vehicle) = model.trips.binary_search(trip) else { continue };
            let reloads = model.problem.vehicles[vehicle].reloads.len();
            let kept = route.iter().filter_map(|&activity| match old.model.task(activity) {
                Task::Reload(index) => ((index as usize) < reloads).then_some(activity),
                task => job_of.remove(&task).map(Activity::Job),
            });
            searched[vehicle] = Some(kept.collect());
        }
        for (route, searched) in model.routes.iter_mut().zip(searched) {
            let is_free = |job: u32| job_of.contains_key(&model.tasks[job as usize]);
            route.retain(|activity| activity.job().is_none_or(is_free));
            *route = searched.unwrap_or(std::mem::take(route));
        }
        let carried = other.search(Some(0), Control::unlimited())?;
        // Less is better, and the earlier parts count first.
        let objective = |subproblem: &Subproblem, found: &SearchResult| -> Result<_> {
            let problem = &subproblem.model.problem;
            let evaluation = problem.evaluate(&found.routes)?;
            let jobs = found.unassigned.iter().map(|&job| &problem.jobs[job as usize]);
            let priority: u64 = jobs.clone().map(|job| u64::from(job.priority)).sum();
            let lateness: f64 = evaluation.schedules.iter().map(|each| each.lateness()).sum();
            let required = jobs.filter(|job| job.prize.is_none()).count();
            Ok((priority, required, lateness, evaluation.cost.total()))
        };
        let is_better = objective(&other, &carried)? < objective(&subproblem, &as_it_was)?;
        Ok(if is_better { (other, carried) } else { (subproblem, as_it_was) })
    }

    /// What a search changes, by names.
    fn decision(&self, subproblem: &Subproblem, found: &SearchResult) -> Decision {
        let (model, name) = (&subproblem.model, |order: u32| self.order(order).name.clone());
        let mut decision = Decision { whole: subproblem.is_whole, ..Decision::default() };
        for (&trip, route) in model.trips.iter().zip(&found.routes) {
            let (trip, tasks) = (self.trip(trip), route.iter().map(|&each| model.task(each)));
            if !tasks.clone().eq(trip.route.iter().copied()) {
                let named = tasks.filter_map(|task| task.convert(|&order| Some(name(order))));
                decision.routes.push((trip.name.clone(), named.collect()));
            }
        }
        for (&job, reason) in found.unassigned.iter().zip(&found.reasons) {
            let (order, why) = (self.order(model.order_of(job)), model.named(self, reason, name));
            if order.left_out.as_ref() != Some(&why) {
                decision.unassigned.push((order.name.clone(), why));
            }
        }
        decision.early = found.early.iter().map(|&job| name(model.order_of(job))).collect();
        decision
    }
}
