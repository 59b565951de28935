//! Each vehicle's times, loads and costs, from its fixed stop on.

use std::borrow::Cow;
use std::sync::Arc;

use serde::Serialize;

use super::events::{Fault, Name, Task};
use super::model::Model;
use super::records::{Duty, Leg, Stop, StopKind, Trip, tidy};
use super::roads::{Network, Roads};
use super::state::State;
use crate::Result;
use crate::routing::{Activity, Cost, Job, Problem, Rest, Route, Schedule, Visit, Window, excess};

/// What one vehicle has still to do. Plans share it until something alters it.
pub struct Timeline {
    pub vehicle: Name,
    /// The place from which its first unfinished stop is driven to.
    pub site: Option<u32>,
    /// What it has on board, or is to be loaded with at its start.
    pub load: Vec<f64>,
    fixed: Vec<(Stop, Option<Window>)>,
    open: Option<OpenStops>,
    /// The length of the legs to its finished stops.
    pub driven: f64,
    /// The length of the other legs.
    pub remaining: f64,
    /// The cost of its whole day.
    pub cost: Cost,
    /// The constraints that its open stops break.
    pub faults: Vec<Fault>,
    /// Until then the clock at most delays the stops. It changes no cost and breaks nothing.
    pub(super) holds_until: f64,
}

/// The stops that are not fixed, as a problem of one vehicle.
struct OpenStops {
    problem: Problem,
    route: Route,
    /// One for each activity of the route, and one for the end.
    labels: Vec<StopLabel>,
}

/// What a dispatcher knows of a stop beside its schedule.
struct StopLabel {
    order: Option<Name>,
    kind: StopKind,
    site: u32,
    promise: Option<Window>,
    late_cost: f64,
}

/// A timeline at one moment.
#[derive(Default, Serialize)]
pub struct Itinerary {
    pub fixed: Vec<Stop>,
    /// The other stops. The last is the end, if there are any.
    pub open: Vec<Stop>,
    /// The breaks among the open stops.
    pub breaks: Vec<Rest>,
}

/// The start of an order's last stop, and the time that was promised for it.
pub(super) struct ExpectedStart<'a> {
    pub order: &'a Name,
    pub start: f64,
    pub promise: Option<Window>,
}

impl OpenStops {
    fn schedule(&self, now: f64) -> Schedule {
        let mut problem = Cow::Borrowed(&self.problem);
        if now > problem.vehicles[0].shift.opens {
            problem.to_mut().vehicles[0].shift.opens = now;
        }
        problem.schedule(0, &self.route)
    }
}

impl Timeline {
    pub fn itinerary(&self, now: f64) -> Itinerary {
        let fixed = self.fixed.iter().map(|(stop, _)| stop.clone()).collect();
        let Some(open) = &self.open else { return Itinerary { fixed, ..Itinerary::default() } };
        let Schedule { stops, finish, breaks, .. } = open.schedule(now);
        let stop = |(visit, label): (Visit, &StopLabel)| Stop {
            order: label.order.clone(),
            kind: label.kind,
            site: label.site,
            set_off: visit.set_off,
            arrival: visit.arrival,
            start: visit.start,
            end: visit.end,
            latest_set_off: visit.latest_set_off,
            setup: visit.setup,
            load: visit.load.into_iter().map(tidy).collect(),
            late: visit.late,
            distance: visit.distance,
            travel: visit.travel,
            toll: 0.0,
            late_cost: 0.0,
            failed: false,
        };
        let open = stops.into_iter().chain([finish]).zip(&open.labels).map(stop).collect();
        Itinerary { fixed, open, breaks }
    }

    /// The time on the road before a break on the way to the next open stop, if there is one.
    pub(super) fn first_break(&self, now: f64) -> Option<f64> {
        let open = self.open.as_ref().filter(|open| !open.problem.vehicles[0].breaks.is_empty())?;
        open.schedule(now).breaks.first().filter(|rest| rest.before == 0).map(|rest| rest.driven)
    }

    /// The sites of its open orders.
    pub(super) fn sites(&self) -> impl ExactSizeIterator<Item = u32> {
        let jobs = self.open.as_ref().map_or(&[][..], |open| &open.problem.jobs);
        jobs.iter().map(|job| job.location)
    }

    /// Whether one of its unfinished legs starts or ends at this site.
    pub(super) fn passes(&self, site: u32) -> bool {
        self.site == Some(site)
            || self.fixed.iter().any(|(stop, _)| stop.site == site)
            || self.open.iter().flat_map(|open| &open.labels).any(|label| label.site == site)
    }

    /// An order with two stops comes twice, and the later counts.
    pub(super) fn expected(&self, now: f64) -> Vec<ExpectedStart<'_>> {
        let fixed = self.fixed.iter().map(|(stop, promise)| (&stop.order, stop.start, *promise));
        let open = self.open.iter().flat_map(|open| {
            let visits = open.labels.iter().zip(open.schedule(now).stops);
            visits.map(|(label, visit)| (&label.order, visit.start, label.promise))
        });
        let all = fixed.chain(open);
        all.filter_map(|(o, start, promise)| {
            Some(ExpectedStart { order: o.as_ref()?, start, promise })
        })
        .collect()
    }

    pub(super) fn has_promises(&self) -> bool {
        let open = self.open.iter().flat_map(|open| &open.labels).map(|label| label.promise);
        self.fixed.iter().map(|(_, promise)| *promise).chain(open).any(|promise| promise.is_some())
    }
}

/// What the work at a stop asks for.
#[derive(Default)]
struct Service {
    windows: Vec<Window>,
    setup: f64,
    service: f64,
    late_cost: f64,
}

impl State {
    /// The timeline of a vehicle, which is kept until something alters it.
    pub(super) fn timeline(&mut self, index: u32, roads: &mut Roads) -> Result<Arc<Timeline>> {
        if let Some(known) = &self.trip(index).timeline {
            return Ok(known.clone());
        }
        let timeline = Arc::new(self.new_timeline(index, &*roads.network(&self.layout)?));
        Ok(self.trips[index as usize].timeline.insert(timeline).clone())
    }

    fn new_timeline(&self, index: u32, network: &Network) -> Timeline {
        let trip = self.trip(index);
        let availability = self.availability(trip, network);
        let length = |stops: &[Stop]| stops.iter().fold(0.0, |sum, stop| sum + stop.distance);
        let is_out = trip.duty == Duty::Working && trip.left.is_some();
        let mut timeline = Timeline {
            vehicle: trip.name.clone(),
            site: trip.site,
            load: self.load_of(&trip.aboard),
            driven: length(&trip.finished),
            remaining: length(&availability.fixed),
            cost: spent(
                trip,
                &availability.fixed,
                if is_out { availability.free } else { trip.reported },
            ),
            faults: Vec::new(),
            holds_until: availability.fixed.first().map_or(f64::INFINITY, |stop| stop.end),
            fixed: Vec::new(),
            open: None,
        };
        if trip.takes_orders() && (trip.left.is_some() || !trip.route.is_empty()) {
            self.add_open_stops(&mut timeline, trip, self.model(network, &[index], &[]));
        }
        let tasks = trip.rest.iter().chain(&trip.leg).map(|leg| self.promise_at(leg.task));
        timeline.fixed = availability.fixed.into_iter().zip(tasks).collect();
        timeline
    }

    fn promise_at(&self, task: Task) -> Option<Window> {
        if let Task::Serve(order) = task { self.order(order).promise } else { None }
    }

    fn add_open_stops(&self, timeline: &mut Timeline, trip: &Trip, mut model: Model) {
        let route = model.routes.pop().unwrap_or_default();
        let (problem, vehicle) = (&model.problem, &model.problem.vehicles[0]);
        let label = |&activity: &Activity| {
            let task = model.task(activity);
            StopLabel {
                order: task.order().map(|&order| self.order(order).name.clone()),
                kind: self.kind_of(task),
                site: self.site_of(task, trip),
                promise: self.promise_at(task),
                late_cost: task
                    .order()
                    .and_then(|&o| self.order(o).work.job.late_cost)
                    .unwrap_or(0.0),
            }
        };
        let mut labels: Vec<_> = route.iter().map(label).collect();
        let site = vehicle.end.or(labels.last().map(|label| label.site)).or(vehicle.start);
        let (kind, site) = (StopKind::End, site.unwrap_or(0));
        labels.push(StopLabel { order: None, kind, site, promise: None, late_cost: 0.0 });

        let schedule = problem.schedule(0, &route);
        let priced = labels.iter().zip(&schedule.stops).filter(|(label, _)| label.late_cost > 0.0);
        // Only the user's own prices are costs of the day. The others steer the search.
        let lateness = priced.fold(0.0, |sum, (label, visit)| sum + label.late_cost * visit.late);
        timeline.cost += Cost { lateness, moves: 0.0, ..schedule.cost };
        timeline.remaining += schedule.distance;
        let name = |job| self.order(model.order_of(job)).name.clone();
        timeline.faults = schedule.violations.iter().map(|each| Fault::of(each, name)).collect();
        if trip.left.is_none() {
            timeline.load.clone_from(&schedule.start_load);
        }

        let first = schedule.stops.first().unwrap_or(&schedule.finish);
        let is_timed = |job: &Job| job.late_cost.is_some() || job.promise.is_some();
        let waits_for_free = vehicle.max_duration.is_none()
            && vehicle.breaks.is_empty()
            && vehicle.costs.duration == 0.0
            && schedule.holds()
            && !problem.jobs.iter().any(is_timed);
        let until = match trip.left {
            _ if waits_for_free => first.latest_set_off,
            None if vehicle.breaks.is_empty() => first.set_off,
            _ => vehicle.shift.opens,
        };
        timeline.holds_until = timeline.holds_until.min(until);
        timeline.open = Some(OpenStops { problem: model.problem, route, labels });
    }

    fn service_at(&self, trip: &Trip, leg: &Leg) -> Service {
        let of_job = |job: &Job, windows| {
            let (setup, service) = job.task_times(trip.vehicle.vehicle_type);
            let last = trip.finished.iter().rfind(|stop| stop.kind != StopKind::Break);
            let setup =
                if last.is_some_and(|stop| stop.site == leg.drive.to) { 0.0 } else { setup };
            Service { windows, setup, service, late_cost: job.late_cost.unwrap_or(0.0) }
        };
        let plain = |windows, service| Service { windows, service, ..Service::default() };
        match leg.task {
            Task::Load(order) => {
                let job = self.loading_job(self.order(order));
                of_job(&job, job.windows.clone())
            }
            Task::Serve(order) => of_job(&self.order(order).work.job, self.order(order).windows()),
            Task::Reload(index) => {
                let reload = trip.vehicle.reloads[index as usize];
                plain(vec![reload.window], reload.service)
            }
            Task::Break(index) => {
                let rest = &trip.vehicle.breaks[index as usize];
                plain(rest.windows.clone(), rest.duration)
            }
            Task::End => plain(vec![Window::new(0.0, trip.due())], 0.0),
        }
    }

    /// The stop that a vehicle has set off toward, as it is expected or as it was `completed`.
    ///
    /// Unless its arrival was reported, a stop that ends late is taken to have started late.
    pub(super) fn fixed_stop(
        &self,
        trip: &Trip,
        leg: &Leg,
        travel: f64,
        completed: Option<f64>,
    ) -> Stop {
        let Service { windows, setup, service, late_cost } = self.service_at(trip, leg);
        let earliest_start = |arrival: f64| {
            let ready = arrival.max(leg.resumed.unwrap_or(0.0));
            let window = windows.iter().find(|window| excess(ready, window.closes) == 0.0);
            window.map_or(ready, |window| ready.max(window.opens))
        };
        let mut arrival = leg.arrival.unwrap_or(leg.set_off + travel + leg.paused);
        let mut start = earliest_start(arrival);
        let expected = start + setup + service;
        let end = completed.unwrap_or(expected.max(self.now));
        if end != expected && leg.arrival.is_none() {
            let planned = start;
            start = (end - setup - service).max(leg.resumed.unwrap_or(leg.set_off));
            // It cannot have waited for anything but the window.
            let has_waited = planned > arrival && excess(start, planned) == 0.0;
            arrival = if has_waited { arrival.min(start) } else { start };
        }
        let start = start.min(end);
        let late = excess(start, Window::hull(&windows).closes);
        let mut load = match leg.task {
            Task::Reload(_) => {
                self.load_of(trip.aboard.iter().filter(|&&order| self.order(order).is_pending()))
            }
            _ => self.load_of(&trip.aboard),
        };
        self.work_on(leg.task, &mut load);
        let driven = match leg.task {
            Task::Break(_) => 0.0,
            _ => (arrival - leg.set_off - leg.paused).max(0.0),
        };
        Stop {
            order: leg.task.order().map(|&order| self.order(order).name.clone()),
            arrival,
            start,
            setup: setup.min(end - start),
            late,
            late_cost: late * late_cost,
            travel: driven,
            ..Stop::after(&leg.drive, self.kind_of(leg.task), leg.set_off, end, load)
        }
    }
}

/// The cost of a trip's finished and `fixed` stops, and of its time `until` it is free.
fn spent(trip: &Trip, fixed: &[Stop], until: f64) -> Cost {
    let (Some(left), costs) = (trip.left, trip.vehicle.costs) else { return Cost::default() };
    let duration = costs.duration * (until - left).max(0.0);
    let mut cost = Cost { fixed: costs.fixed, duration, ..Cost::default() };
    for stop in trip.finished.iter().chain(fixed) {
        cost.distance += costs.distance * stop.distance;
        cost.driving += costs.driving * stop.travel;
        cost.service +=
            if stop.order.is_some() { costs.service * (stop.end - stop.start) } else { 0.0 };
        cost.tolls += stop.toll;
        cost.lateness += stop.late_cost;
    }
    cost
}
