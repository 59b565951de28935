//! A day under way as a routing problem. Plans, timelines and proposals all come through here.

use super::events::{Fault, Kind, LeftOut, Name, Task};
use super::records::{Goods, Leg, Order, Stop, StopKind, Trip, add_load};
use super::roads::Network;
use super::state::State;
use crate::routing::{
    Activity, Backhauls, Break, Job, Problem, Promise, Reason, Route, Shipment, Vehicle, Violation,
    Window,
};

/// A unit of time after a promise costs as much as this many units of a vehicle's time.
const PROMISE_WEIGHT: f64 = 1e4;
/// The largest amount that the routing model takes. It fits no vehicle that has a capacity.
const LARGEST_LOAD: f64 = 1e30;

/// Some of the vehicles, with the orders on their routes and some that are on none.
pub struct Model {
    pub problem: Problem,
    /// The routes of the last plan.
    pub routes: Vec<Route>,
    /// The trip of each vehicle, in rising order.
    pub trips: Vec<u32>,
    /// What each job stands for.
    pub tasks: Vec<Task>,
    promise_cost: f64,
}

/// Where, when and with what a vehicle is free, if its fixed stops go as expected.
pub(super) struct Availability {
    pub fixed: Vec<Stop>,
    pub site: Option<u32>,
    pub free: f64,
}

impl State {
    /// The problem of these `trips`, which take orders and are in rising order. It has the orders
    /// on their routes, and then the `waiting` ones.
    pub(super) fn model(&self, network: &Network, trips: &[u32], waiting: &[u32]) -> Model {
        let vehicles: Vec<_> = trips.iter().map(|&trip| self.vehicle(trip, network)).collect();
        let hourly = |vehicle: &Vehicle| {
            let costs = vehicle.costs;
            costs.distance * network.speed + costs.driving + costs.duration + costs.fixed / 1e3
        };
        let dearest = vehicles.iter().map(hourly).fold(self.move_cost / 1e3, f64::max);
        let mut model = Model {
            problem: Problem {
                profiles: network.profiles.clone(),
                vehicles,
                backhauls: if self.has_backhauls { Backhauls::Last } else { Backhauls::Mixed },
                move_cost: self.move_cost,
                ..Problem::default()
            },
            routes: Vec::with_capacity(trips.len()),
            trips: trips.to_vec(),
            tasks: Vec::new(),
            promise_cost: (PROMISE_WEIGHT * if dearest > 0.0 { dearest } else { 1.0 }).min(1e30),
        };
        for &trip in trips {
            let first = model.tasks.len();
            let route = self.trip(trip).route.iter().filter_map(|&task| {
                let order = match task {
                    Task::Load(order) | Task::Serve(order) => order,
                    Task::Reload(index) => return Some(Activity::Reload(index)),
                    _ => return None,
                };
                // Only an order with two stops can have got its jobs already.
                let may_be_known = self.order(order).open_tasks() == (true, true);
                let from = if may_be_known { first } else { model.tasks.len() };
                if !model.tasks[from..].contains(&task) {
                    model.add(self, order, self.order(order));
                }
                let position = model.tasks[from..].iter().position(|&other| other == task)?;
                Some(Activity::Job((from + position) as u32))
            });
            let route = route.collect();
            model.routes.push(route);
        }
        waiting.iter().for_each(|&order| model.add(self, order, self.order(order)));
        model
    }

    pub(super) fn availability(&self, trip: &Trip, network: &Network) -> Availability {
        let expected = |leg| self.fixed_stop(trip, &leg, network.travel(trip, &leg), None);
        let rest = trip.rest.map(expected);
        let held_up = |leg: Leg| match &rest {
            Some(rest) => leg.with_break(rest.start, rest.end),
            None => leg,
        };
        let ahead = trip.leg.map(held_up).map(expected);
        let site = ahead.as_ref().map(|stop| stop.site).or(trip.site);
        let fixed: Vec<_> = rest.into_iter().chain(ahead).collect();
        // A vehicle that has left before its shift is not held back, unless it is being repaired.
        let back = trip.breakdowns.last().and_then(|&(_, back)| back).unwrap_or(0.0);
        let earliest = if trip.left.is_some() { back } else { trip.vehicle.shift.opens };
        let free = fixed.last().map_or(self.now, |stop| stop.end).max(earliest);
        Availability { fixed, site, free }
    }

    /// A vehicle from the moment at which it is free, with what remains of its limits.
    fn vehicle(&self, index: u32, network: &Network) -> Vehicle {
        let trip = self.trip(index);
        let Availability { fixed, site, free } = self.availability(trip, network);
        let (given, under_way) = (&trip.vehicle, trip.left.is_some());
        let past = || trip.finished.iter().chain(&fixed);
        let less =
            |limit: f64, part: fn(&Stop) -> f64| (limit - past().map(part).sum::<f64>()).max(0.0);
        let fewer = |limit: u32, counts: fn(&Stop) -> bool| {
            limit.saturating_sub(past().filter(|stop| counts(stop)).count() as u32)
        };
        let reloads = trip.leg.is_some_and(|leg| matches!(leg.task, Task::Reload(_)));
        Vehicle {
            start: site,
            load: if reloads { Vec::new() } else { self.kept(trip) },
            shift: Window::new(free, trip.due()),
            breaks: self.breaks(trip, free),
            max_duration: given.max_duration.filter(|_| !under_way),
            max_driving: given.max_driving.map(|limit| less(limit, |stop| stop.travel)),
            max_distance: given.max_distance.map(|limit| less(limit, |stop| stop.distance)),
            max_stops: given.max_stops.map(|limit| fewer(limit, |stop| stop.order.is_some())),
            max_reloads: given.max_reloads.map(|n| fewer(n, |stop| stop.kind == StopKind::Reload)),
            under_way,
            at_depot: under_way && (trip.at_depot || reloads),
            ..given.clone()
        }
    }

    /// What a vehicle has on board after its fixed stop, and has no stop for.
    fn kept(&self, trip: &Trip) -> Vec<f64> {
        let fetched =
            trip.leg.and_then(|leg| if let Task::Load(o) = leg.task { Some(o) } else { None });
        let carried = trip.aboard.iter().chain(&fetched);
        let mut load = self.load_of(carried.filter(|&&order| !self.order(order).is_pending()));
        if let Some(Task::Serve(order)) = trip.leg.map(|leg| leg.task) {
            add_load(&mut load, &self.order(order).work.job.pickup, 1.0);
        }
        load
    }

    /// The breaks that a vehicle still owes. One that is overdue is taken as soon as it is `free`.
    fn breaks(&self, trip: &Trip, free: f64) -> Vec<Break> {
        let mut earliest = free;
        let owed = trip.breaks_owed(self.now).map(|index| &trip.vehicle.breaks[index as usize]);
        let timely = |rest: &Break| {
            if Window::hull(&rest.windows).closes >= earliest || trip.left.is_none() {
                return rest.clone();
            }
            let windows = vec![Window::new(earliest, earliest)];
            earliest += rest.duration;
            Break { duration: rest.duration, windows, ..Break::default() }
        };
        owed.map(timely).collect()
    }

    pub(super) fn loading_site(&self, order: &Order) -> u32 {
        match order.goods {
            Goods::Aboard(trip) => self.trip(trip).site.unwrap_or(0),
            Goods::Unloaded(site) => site,
            Goods::Elsewhere => order.work.first().location,
        }
    }

    /// The job of a [`Task::Load`]. To fetch a parcel takes no time, and is done at any time.
    pub(super) fn loading_job(&self, order: &Order) -> Job {
        let first = order.work.first();
        if order.goods == Goods::Elsewhere {
            return first.clone();
        }
        let (skills, priority) = (first.skills.clone(), first.priority);
        Job { skills, priority, ..Job::at(self.loading_site(order)) }
    }

    pub(super) fn kind_of(&self, task: Task) -> StopKind {
        match task {
            Task::Load(order) if self.order(order).fetch => StopKind::Transfer,
            Task::Load(_) => StopKind::Pickup,
            Task::Serve(order) => match self.order(order).work.kind {
                Kind::Pickup => StopKind::Pickup,
                Kind::Backhaul => StopKind::Backhaul,
                Kind::Delivery | Kind::Shipment => StopKind::Delivery,
            },
            Task::Reload(_) => StopKind::Reload,
            Task::Break(_) => StopKind::Break,
            Task::End => StopKind::End,
        }
    }
}

impl Model {
    /// Adds the jobs for the open stops of an order.
    pub(super) fn add(&mut self, state: &State, index: u32, order: &Order) {
        let local = |trip: u32| self.trips.binary_search(&trip).ok().map(|v| v as u32);
        let named = |name: &Name| local(*state.trip_named.get(name)?);
        let vehicles = match (order.pin, &order.work.vehicles) {
            (Some(trip), _) => Some(Vec::from_iter(local(trip))),
            (_, names) => names.as_ref().map(|names| names.iter().filter_map(named).collect()),
        };
        let (planned_on, carrier) =
            (order.planned.and_then(local), order.carrier().and_then(local));
        let (loads, serves) = order.open_tasks();
        let cargo = || order.cargo().iter().map(|amount| amount.min(LARGEST_LOAD)).collect();

        if loads {
            let pickup = if serves { Vec::new() } else { cargo() };
            let vehicles = vehicles.clone();
            self.problem.jobs.push(Job {
                pickup,
                vehicles,
                planned_on,
                ..state.loading_job(order)
            });
            self.tasks.push(Task::Load(index));
        }
        if !serves {
            return;
        }
        let mut job = Job { vehicles, planned_on, ..order.work.job.clone() };
        job.pickup.iter_mut().chain(&mut job.delivery).for_each(|a| *a = a.min(LARGEST_LOAD));
        if let Some(promise) = order.promise {
            job.windows = order.windows();
            let by = Some(promise.closes).filter(|by| by.is_finite());
            job.promise = by.map(|by| Promise { by, cost: self.promise_cost });
            job.prize = None;
        }
        if loads && order.fetch {
            // A parcel that was on its way is still delivered if it is late, and as early as can be.
            job.late_cost = job.late_cost.or(Some(self.promise_cost));
        }
        if loads || carrier.is_some() {
            (job.from_depot, job.departure, job.prize) = (false, Window::ALWAYS, None);
            job.delivery = if loads { Vec::new() } else { cargo() };
        }
        if loads {
            let delivery = self.problem.jobs.len() as u32;
            self.problem.shipments.push(Shipment {
                pickup: delivery - 1,
                delivery,
                amount: cargo(),
            });
            let pickup = &mut self.problem.jobs[delivery as usize - 1];
            pickup.prize = pickup.prize.filter(|_| order.promise.is_none());
        } else if carrier.is_some() {
            (job.on_board, job.vehicles, job.skills) = (carrier, None, Vec::new());
        }
        self.problem.jobs.push(job);
        self.tasks.push(Task::Serve(index));
    }

    pub(super) fn task(&self, activity: Activity) -> Task {
        match activity {
            Activity::Job(job) => self.tasks[job as usize],
            Activity::Reload(index) => Task::Reload(index),
        }
    }

    pub(super) fn order_of(&self, job: u32) -> u32 {
        *self.tasks[job as usize].order().expect("every job is that of an order")
    }

    /// Whether a job is the first of its order, which stands for both of a shipment.
    pub(super) fn leads(&self, job: u32) -> bool {
        job == 0 || self.tasks[job as usize - 1] != Task::Load(self.order_of(job))
    }

    /// A reason by names. `name` gives that of an order.
    pub(super) fn named(
        &self,
        state: &State,
        reason: &Reason,
        name: impl Fn(u32) -> Name,
    ) -> LeftOut {
        LeftOut {
            cause: reason.cause,
            vehicle: reason.vehicle.map(|v| state.trip(self.trips[v as usize]).name.clone()),
            violation: reason.violation.map(|v| Fault::of(&v, |job| name(self.order_of(job)))),
            cost: reason.cost.filter(|cost| cost.is_finite()),
        }
    }
}

impl Fault {
    /// `name` gives that of a job's order.
    pub(super) fn of(violation: &Violation, name: impl FnOnce(u32) -> Name) -> Self {
        let Violation { constraint, amount, job, index } = *violation;
        Self { constraint, amount: amount.is_finite().then_some(amount), job: job.map(name), index }
    }
}
