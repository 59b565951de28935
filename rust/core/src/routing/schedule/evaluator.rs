//! Follows one route stop by stop, and applies every rule of the problem to it.

mod loads;

use super::timing::{Departure, Label, Step, Timing};
use super::{Constraint, Cost, Schedule, SetOff, Violation, Visit, excess};
use crate::NOWHERE;
use crate::routing::{Activity, Backhauls, Problem, Route, Shipment, Vehicle, jobs_of};

/// Working space for the routes of one problem. Once warm, [`Self::assess`] allocates nothing.
#[derive(Clone, Default)]
pub struct Evaluator {
    /// For each job, its shipment or `NOWHERE`. It is empty if there are no shipments.
    shipment_of: Vec<u32>,
    least_measures: usize,
    /// The number of measures of load on the route that was followed last.
    measures: usize,
    steps: Vec<Step>,
    /// The load on the leg of each step, a row for each.
    loads: Vec<f64>,
    /// The pickups of the shipments that are on board.
    carried: Vec<u32>,
    labels: Vec<Label>,
    cost: Cost,
    /// The violations that do not depend on the times.
    violations: Vec<Violation>,
}

/// What a route costs and how badly it fails, without the details.
#[derive(Clone, Copy, Default)]
pub struct Assessment {
    /// Closed roads count for nothing here.
    pub cost: Cost,
    pub closed_roads: u32,
    /// The sum of the amounts of all other violations, whatever their units.
    pub violation: f64,
}

impl Assessment {
    pub fn holds(&self) -> bool {
        self.closed_roads == 0 && self.violation == 0.0
    }
}

/// How far a load is above a limit. The search rounds amounts to about twelve digits.
fn overload(load: f64, limit: Option<f64>) -> f64 {
    limit.filter(|limit| load > limit * (1.0 + 1e-10) + 1e-12).map_or(0.0, |limit| load - limit)
}

fn add(load: &mut [f64], amounts: &[f64], sign: f64) {
    load.iter_mut().zip(amounts).for_each(|(load, amount)| *load += sign * amount);
}

impl Evaluator {
    pub fn new(problem: &Problem) -> Self {
        let size = if problem.shipments.is_empty() { 0 } else { problem.jobs.len() };
        let mut shipment_of = vec![NOWHERE; size];
        for (index, shipment) in (0..).zip(&problem.shipments) {
            shipment_of[shipment.pickup as usize] = index;
            shipment_of[shipment.delivery as usize] = index;
        }
        Self { shipment_of, ..Self::default() }
    }

    /// Reports every load with this many measures at least.
    pub fn with_measures(self, least_measures: usize) -> Self {
        Self { least_measures, ..self }
    }

    pub fn shipment<'a>(&self, problem: &'a Problem, job: u32) -> Option<&'a Shipment> {
        problem.shipments.get(*self.shipment_of.get(job as usize)? as usize)
    }

    /// Whether a job is the second of a shipment.
    pub fn is_delivery(&self, problem: &Problem, job: u32) -> bool {
        self.shipment(problem, job).is_some_and(|shipment| shipment.delivery == job)
    }

    pub fn assess(&mut self, problem: &Problem, vehicle: u32, route: &[Activity]) -> Assessment {
        let given = &problem.vehicles[vehicle as usize];
        if route.is_empty() && !given.under_way {
            return Assessment::default();
        }
        let departure = self.follow(problem, vehicle, route, SetOff::AsNeeded);
        let closed_roads = self.steps.iter().filter(|step| step.is_closed).count() as u32;
        let others: f64 = self.violations.iter().map(|violation| violation.amount).sum();
        let violation = others - f64::from(closed_roads) + departure.end.violation;
        // A tiny violation must not vanish when the closed roads are subtracted.
        let fails = self.violations.len() > closed_roads as usize;
        let violation = violation.max(if fails { f64::MIN_POSITIVE } else { 0.0 });
        Assessment { cost: self.cost, closed_roads, violation }
    }

    /// The routes on which a vehicle might serve a job, or its shipment, and nothing else.
    pub fn lone_routes(&self, problem: &Problem, vehicle: u32, job: u32) -> Vec<Route> {
        let jobs = self.shipment(problem, job).map_or(vec![job], |s| vec![s.pickup, s.delivery]);
        let direct: Route = jobs.into_iter().map(Activity::Job).collect();
        let reloads =
            (0..problem.vehicles[vehicle as usize].reloads.len() as u32).map(Activity::Reload);
        let mut routes: Vec<_> = reloads.map(|reload| [&[reload], &direct[..]].concat()).collect();
        routes.insert(0, direct);
        routes
    }

    /// Whether any of [`Self::lone_routes`] holds. A backhaul is excused for lacking a delivery.
    pub fn serves_alone(&mut self, problem: &Problem, vehicle: u32, job: u32) -> bool {
        self.lone_routes(problem, vehicle, job).iter().any(|route| {
            let found = self.assess(problem, vehicle, route);
            let excused = self.violations.iter().filter(|v| v.constraint == Constraint::Backhaul);
            found.closed_roads == 0 && found.violation == excused.count() as f64
        })
    }

    /// The times, loads, cost and violations of a route, stop by stop.
    pub fn schedule(
        &mut self,
        problem: &Problem,
        vehicle: u32,
        route: &[Activity],
        set_off: SetOff,
    ) -> Schedule {
        let given = &problem.vehicles[vehicle as usize];
        let ready = given.shift.opens;
        let best = self.follow(problem, vehicle, route, set_off);
        if route.is_empty() && !given.under_way {
            return self.idle(given, ready);
        }
        let sets_off = match set_off {
            SetOff::AsNeeded if given.costs.duration == 0.0 && best.earliest == ready => {
                let limit = given.max_duration.unwrap_or(f64::INFINITY);
                (best.end.time - limit).min(best.time).max(ready)
            }
            _ => best.time,
        };
        let timing = Timing { problem, vehicle: given, steps: &self.steps };
        let (end, trace) = timing.trace(sets_off, &mut self.labels);
        let (mut stops, mut violations) = (trace.visits, self.violations.clone());
        violations.extend(trace.violations);
        for rest in &trace.breaks {
            let limits = &given.breaks[rest.index as usize].max_load;
            let load = self.load_on(rest.before as usize).iter().zip(limits);
            let amount = load.map(|(&load, &limit)| overload(load, limit)).fold(0.0, f64::max);
            let (constraint, index) = (Constraint::BreakLoad, Some(rest.index));
            violations.extend((amount > 0.0).then_some(Violation {
                constraint,
                amount,
                job: None,
                index,
            }));
        }
        violations.sort_by_key(|violation| violation.constraint);
        let mut peak_load = vec![0.0f64; self.measures];
        for (row, stop) in stops.iter_mut().enumerate() {
            stop.load = self.load_on((row + 1).min(route.len())).to_vec();
            peak_load.iter_mut().zip(self.load_on(row)).for_each(|(peak, &x)| *peak = peak.max(x));
        }
        let sum = |part: fn(&Step) -> f64| self.steps.iter().map(part).sum::<f64>();
        let (driving, service) = (sum(|step| step.travel), sum(|step| step.work));
        let resting: f64 = trace.breaks.iter().map(|rest| rest.end - rest.start).sum();
        let mut schedule = Schedule {
            latest_departure: stops[0].latest_set_off,
            finish: stops.pop().expect("the end is always visited"),
            stops,
            breaks: trace.breaks,
            start_load: self.load_on(0).to_vec(),
            peak_load,
            departure: best.time,
            duration: best.duration,
            distance: sum(|step| step.distance),
            driving,
            service,
            waiting: excess(best.end.time, best.time + driving + service + resting),
            cost: Cost { lateness: end.cost, ..self.cost },
            violations,
        };
        if let Some(row) = self.steps.iter().position(|step| step.is_closed) {
            self.cut_off(&mut schedule, row);
        }
        schedule
    }

    /// The schedule of a vehicle that stays where it is.
    fn idle(&self, vehicle: &Vehicle, time: f64) -> Schedule {
        let mut load = vec![0.0; self.measures];
        add(&mut load, &vehicle.load, 1.0);
        let (start_load, peak_load) = (load.clone(), load.clone());
        let times =
            Visit { set_off: time, arrival: time, start: time, end: time, ..Visit::default() };
        let finish = Visit { latest_set_off: time, load, ..times };
        let (departure, latest_departure) = (time, time);
        Schedule {
            finish,
            start_load,
            peak_load,
            departure,
            latest_departure,
            ..Default::default()
        }
    }

    /// Makes all times infinite from the closed road of this step on.
    fn cut_off(&self, schedule: &mut Schedule, row: usize) {
        const NEVER: f64 = f64::INFINITY;
        let visits = schedule.stops.iter_mut().chain([&mut schedule.finish]);
        for (index, (visit, step)) in visits.zip(&self.steps).enumerate().skip(row) {
            if index > row {
                visit.set_off = NEVER;
            }
            if step.is_closed {
                (visit.distance, visit.travel) = (step.closed_distance, NEVER);
            }
            let is_due = visit.latest_set_off.is_finite();
            visit.late = if is_due { NEVER } else { 0.0 };
            (visit.arrival, visit.start, visit.end) = (NEVER, NEVER, NEVER);
            visit.latest_set_off = visit.set_off;
        }
        schedule.breaks.retain(|rest| (rest.before as usize) < row);
        schedule.distance += self.steps.iter().map(|step| step.closed_distance).sum::<f64>();
        (schedule.driving, schedule.duration) = (NEVER, NEVER);
        schedule.cost.distance = NEVER;
    }

    fn load_on(&self, step: usize) -> &[f64] {
        &self.loads[step * self.measures..][..self.measures]
    }

    fn note(&mut self, constraint: Constraint, amount: f64, job: Option<u32>, index: Option<u32>) {
        if amount > 0.0 {
            self.violations.push(Violation { constraint, amount, job, index });
        }
    }

    /// Fills in the steps, the loads, the cost and the violations.
    fn follow(
        &mut self,
        problem: &Problem,
        number: u32,
        route: &[Activity],
        set_off: SetOff,
    ) -> Departure {
        let vehicle = &problem.vehicles[number as usize];
        let ready = vehicle.shift.opens;
        self.violations.clear();
        self.cost = Cost::default();
        self.follow_legs(problem, vehicle, route);
        self.follow_jobs(problem, number, route);
        self.follow_loads(problem, vehicle, route);
        let timing = Timing { problem, vehicle, steps: &self.steps };
        let departure =
            timing.best_departure(ready, set_off == SetOff::Punctually, &mut self.labels);
        if let Some(wave) = problem.next_wave {
            let jobs = jobs_of(route).map(|job| &problem.jobs[job as usize]);
            let price: f64 = jobs.map(|job| job.dispatch_price).sum();
            self.cost.dispatch = if ready.max(self.steps[0].departure.opens) >= wave {
                0.0
            } else if price > 0.0 && !vehicle.under_way {
                price.min(timing.cost_of_waiting(&departure, wave, &mut self.labels))
            } else {
                price
            };
        }
        self.cost.fixed = if vehicle.under_way { 0.0 } else { vehicle.costs.fixed };
        self.cost.duration = vehicle.costs.duration * departure.duration;
        self.cost.lateness = departure.end.cost;
        self.note(Constraint::Duration, departure.overtime, None, None);
        departure
    }

    /// Makes a step of each leg, and applies the costs and the limits that are sums over them.
    fn follow_legs(&mut self, problem: &Problem, vehicle: &Vehicle, route: &[Activity]) {
        let roads = &problem.profiles[vehicle.profile as usize];
        let (mut here, mut trip) = (vehicle.start, 0);
        let (mut length, mut driving, mut service, mut reloads) = (0.0, 0.0, 0.0, 0);
        self.steps.clear();
        for activity in route.iter().copied().map(Some).chain([None]) {
            let (mut step, row) = (Step { activity, ..Step::default() }, self.steps.len());
            let there = match activity {
                Some(Activity::Job(job)) => {
                    let given = &problem.jobs[job as usize];
                    let (setup, work) = given.task_times(vehicle.vehicle_type);
                    step.setup = if here == Some(given.location) { 0.0 } else { setup };
                    step.work = step.setup + work;
                    service += step.work;
                    let first = self.steps.get_mut(trip).unwrap_or(&mut step);
                    if given.departure.closes < first.departure.closes {
                        first.closed_by = Some(job);
                    }
                    first.departure = first.departure.within(given.departure);
                    Some(given.location)
                }
                Some(Activity::Reload(index)) => {
                    let reload = &vehicle.reloads[index as usize];
                    (step.work, trip, reloads) = (reload.service, row + 1, reloads + 1);
                    Some(reload.location)
                }
                None => vehicle.end,
            };
            if let (Some(from), Some(to)) = (here, there) {
                let distance = roads.distance(from, to);
                let (travel, toll) = (roads.time_over(from, to, distance), roads.toll(from, to));
                step.is_closed = (distance + travel + toll).is_infinite();
                if step.is_closed {
                    step.closed_distance = distance;
                    self.note(Constraint::ClosedRoad, 1.0, activity.and_then(Activity::job), None);
                } else {
                    (step.distance, step.travel) = (distance, travel / vehicle.speed_factor);
                    self.cost.tolls += toll;
                }
            }
            (here, length, driving) = (there, length + step.distance, driving + step.travel);
            self.steps.push(step);
        }
        self.cost.distance = vehicle.costs.distance * length;
        self.cost.driving = vehicle.costs.driving * driving;
        self.cost.service = vehicle.costs.service * service;
        for (constraint, value, limit) in [
            (Constraint::Distance, length, vehicle.max_distance),
            (Constraint::Driving, driving, vehicle.max_driving),
            (Constraint::Stops, (route.len() - reloads) as f64, vehicle.max_stops.map(f64::from)),
            (Constraint::Reloads, reloads as f64, vehicle.max_reloads.map(f64::from)),
        ] {
            self.note(constraint, limit.map_or(0.0, |limit| excess(value, limit)), None, None);
        }
    }

    /// Applies the rules on who may serve a job, and after which others.
    fn follow_jobs(&mut self, problem: &Problem, number: u32, route: &[Activity]) {
        let vehicle = &problem.vehicles[number as usize];
        let (mut is_loaded, mut has_delivered, mut has_collected) =
            (vehicle.loads_at_start(), false, false);
        for &activity in route {
            let Activity::Job(index) = activity else {
                (is_loaded, has_delivered, has_collected) = (true, false, false);
                continue;
            };
            let (job, at) = (&problem.jobs[index as usize], Some(index));
            if !job.allows(number) {
                self.note(Constraint::Vehicle, 1.0, at, None);
            }
            for &skill in job.skills.iter().filter(|skill| !vehicle.skills.contains(skill)) {
                self.note(Constraint::Skill, 1.0, at, Some(skill));
            }
            if job.needs_loading() && !is_loaded {
                self.note(Constraint::NotLoaded, 1.0, at, None);
            }
            if job.planned_on.is_some_and(|was| was != number) {
                self.cost.moves += problem.move_cost;
            }
            if problem.backhauls != Backhauls::Mixed {
                let (delivers, collects) = (job.is_linehaul(), job.is_backhaul());
                let needs_delivery = problem.backhauls == Backhauls::LastAfterDelivery;
                let is_early = collects && needs_delivery && !has_delivered && !has_collected;
                if is_early || (delivers && has_collected) {
                    self.note(Constraint::Backhaul, 1.0, at, None);
                }
                (has_delivered, has_collected) =
                    (has_delivered | delivers, has_collected | collects);
            }
        }
    }
}
