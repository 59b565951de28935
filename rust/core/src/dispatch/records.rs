//! What a dispatcher knows of each order and each vehicle.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::Timeline;
use super::events::{Drive, Kind, LeftOut, Name, Task, Work};
use crate::routing::{Job, Vehicle, Window, excess};

/// What has become of an order.
#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Outcome {
    #[default]
    Pending,
    Served,
    /// A vehicle came at this time, and could not do the work.
    Failed(f64),
    Cancelled(f64),
}

/// Where an order's parcel is. Once the order is served, that is what it handed over.
#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Goods {
    /// It is with the customer or in the depot, where the order says.
    #[default]
    Elsewhere,
    /// It is on the vehicle of this index.
    Aboard(u32),
    /// A vehicle has brought it back to the depot at this site.
    Unloaded(u32),
}

/// An order with all that has happened to it. Vehicles go by their index.
#[derive(Clone, Serialize, Deserialize)]
pub struct Order {
    pub name: Name,
    /// The calls that added it and changed it.
    pub calls: Vec<String>,
    pub work: Work,
    /// The time at which it became known.
    pub added: f64,
    pub outcome: Outcome,
    pub goods: Goods,
    /// Whether another vehicle is to fetch it from the one that has it on board.
    #[serde(default)]
    pub fetch: bool,
    /// The only vehicle that may take it on.
    pub pin: Option<u32>,
    pub promise: Option<Window>,
    /// Whether it may start before the time promised, as it could not be served otherwise.
    #[serde(default)]
    pub early: bool,
    /// The vehicle that has it on its route.
    pub planned: Option<u32>,
    /// The vehicle that has set off toward it.
    pub fixed: Option<u32>,
    /// Why the last plan left it out. It is `None` until a plan has tried it as it now stands.
    pub left_out: Option<LeftOut>,
}

impl Order {
    pub fn new(name: Name, call: &str, work: Work, added: f64) -> Self {
        Self {
            name,
            calls: vec![call.into()],
            work,
            added,
            outcome: Outcome::Pending,
            goods: Goods::Elsewhere,
            fetch: false,
            pin: None,
            promise: None,
            early: false,
            planned: None,
            fixed: None,
            left_out: None,
        }
    }

    pub fn is_pending(&self) -> bool {
        self.outcome == Outcome::Pending
    }

    pub fn aboard(&self) -> Option<u32> {
        if let Goods::Aboard(trip) = self.goods { Some(trip) } else { None }
    }

    /// Whether its next stop is a [`Task::Load`].
    pub fn needs_loading(&self) -> bool {
        let is_shipment = self.work.kind == Kind::Shipment;
        self.fetch || (is_shipment && self.is_pending() && self.aboard().is_none())
    }

    /// Whether it is a delivery that a vehicle has still to take on at a depot.
    pub fn waits_in_depot(&self) -> bool {
        self.work.kind == Kind::Delivery && self.aboard().is_none()
    }

    /// Whether a plan has to place a [`Task::Load`] for it, and whether a [`Task::Serve`].
    pub fn open_tasks(&self) -> (bool, bool) {
        match self.fixed {
            None => (self.needs_loading(), self.is_pending()),
            Some(_) => (false, self.needs_loading() && self.is_pending()),
        }
    }

    /// The only vehicle that can make its open stop, since it has the parcel or is about to.
    pub fn carrier(&self) -> Option<u32> {
        self.fixed.or(self.aboard().filter(|_| !self.fetch))
    }

    /// The room that it takes while it is on board.
    pub fn cargo(&self) -> &[f64] {
        match self.work.kind {
            _ if self.outcome == Outcome::Served => &self.work.job.pickup,
            Kind::Shipment => &self.work.amount,
            _ => &self.work.job.delivery,
        }
    }

    /// Its windows, without the times before a promise.
    pub fn windows(&self) -> Vec<Window> {
        let given = &self.work.job.windows;
        let Some(promise) = self.promise.filter(|_| !self.early) else { return given.clone() };
        let from = Window::new(promise.opens, f64::INFINITY);
        let open = given.iter().filter(|window| window.closes >= from.opens);
        match Vec::from_iter(open.map(|window| window.within(from))) {
            _ if given.is_empty() => vec![from],
            none if none.is_empty() => given.clone(),
            windows => windows,
        }
    }
}

impl Work {
    pub fn jobs(&self) -> impl Iterator<Item = &Job> {
        self.pickup.iter().chain([&self.job])
    }

    /// The job that has its priority and its prize.
    pub fn first(&self) -> &Job {
        self.pickup.as_ref().unwrap_or(&self.job)
    }
}

/// The drive to a stop that is fixed.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Leg {
    pub task: Task,
    pub drive: Drive,
    pub set_off: f64,
    /// The arrival is known only if it has been reported.
    pub arrival: Option<f64>,
    /// The time by which breaks have held up the drive.
    #[serde(default)]
    pub paused: f64,
    /// The end of the last break since setting off.
    pub resumed: Option<f64>,
}

impl Leg {
    pub fn new(task: Task, drive: Drive, set_off: f64) -> Self {
        Self { task, drive, set_off, arrival: None, paused: 0.0, resumed: None }
    }

    pub fn with_break(self, start: f64, end: f64) -> Self {
        let is_driving = start < self.set_off + self.paused + self.drive.travel;
        let paused = self.paused + if is_driving { end - start } else { 0.0 };
        Self { paused, resumed: Some(end), ..self }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum StopKind {
    Pickup,
    Delivery,
    Backhaul,
    Transfer,
    Break,
    Reload,
    End,
    Abort,
    Breakdown,
    Repair,
}

/// A stop that is finished or expected. Its times and lengths are in the places' units.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Stop {
    pub order: Option<Name>,
    pub kind: StopKind,
    pub site: u32,
    pub set_off: f64,
    pub arrival: f64,
    pub start: f64,
    pub end: f64,
    pub latest_set_off: f64,
    /// The part of the time from `start` to `end` that is setup.
    pub setup: f64,
    /// What is on board after the stop.
    pub load: Vec<f64>,
    pub late: f64,
    /// The length of the leg that leads here.
    pub distance: f64,
    /// The time on the road of that leg.
    pub travel: f64,
    pub toll: f64,
    /// The cost of being `late`.
    pub late_cost: f64,
    pub failed: bool,
}

impl Stop {
    /// A stop that takes no time.
    pub fn after(drive: &Drive, kind: StopKind, set_off: f64, end: f64, load: Vec<f64>) -> Self {
        Self {
            order: None,
            kind,
            site: drive.to,
            set_off,
            arrival: end,
            start: end,
            end,
            latest_set_off: set_off,
            setup: 0.0,
            load,
            late: 0.0,
            distance: drive.distance,
            travel: drive.travel,
            toll: drive.toll,
            late_cost: 0.0,
            failed: false,
        }
    }
}

/// Whether a vehicle is still at work.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Duty {
    #[default]
    Working,
    /// It has reached its end.
    Done,
    Removed,
}

/// A vehicle's day: what it has done, is doing and is to do.
#[derive(Clone, Serialize, Deserialize)]
pub struct Trip {
    pub name: Name,
    /// The call that added it.
    pub call: String,
    pub vehicle: Vehicle,
    pub duty: Duty,
    /// The time at which it first left its start.
    pub left: Option<f64>,
    /// Its start or its last stop. It is `None` while its route may start anywhere.
    pub site: Option<u32>,
    /// The time of its last report, other than an arrival.
    pub reported: f64,
    /// Whether it stands at its start or has just reloaded, so that it can take on deliveries.
    pub at_depot: bool,
    pub finished: Vec<Stop>,
    pub leg: Option<Leg>,
    /// The break that it has begun. That may be on the way of its `leg`.
    pub rest: Option<Leg>,
    /// The index of the first break that it has not taken.
    #[serde(default)]
    pub next_break: u32,
    /// The stops of the last plan that it has not set off toward, without breaks.
    pub route: Vec<Task>,
    /// The orders whose parcels it carries.
    pub aboard: Vec<u32>,
    /// The times at which it was removed, each with the time from which it was back.
    #[serde(default)]
    pub breakdowns: Vec<(f64, Option<f64>)>,
    /// A cache, which is `None` after the other fields, the clock or the roads have changed.
    #[serde(skip)]
    pub timeline: Option<Arc<Timeline>>,
}

impl Trip {
    pub fn new(name: Name, vehicle: Vehicle) -> Self {
        Self {
            name,
            call: String::new(),
            site: vehicle.start,
            vehicle,
            duty: Duty::Working,
            left: None,
            reported: 0.0,
            at_depot: true,
            finished: Vec::new(),
            leg: None,
            rest: None,
            next_break: 0,
            route: Vec::new(),
            aboard: Vec::new(),
            breakdowns: Vec::new(),
            timeline: None,
        }
    }

    /// Whether a plan may give it orders.
    pub fn takes_orders(&self) -> bool {
        self.duty == Duty::Working && self.leg.is_none_or(|leg| leg.task != Task::End)
    }

    /// The time at which it must be at its end.
    pub fn due(&self) -> f64 {
        let limit = self.left.zip(self.vehicle.max_duration).map(|(left, most)| left + most);
        self.vehicle.shift.closes.min(limit.unwrap_or(f64::INFINITY))
    }

    /// The indices of the breaks that it has still to begin. One whose time had passed when the
    /// vehicle left, or has passed by `now` if it has not left, is not owed.
    pub fn breaks_owed(&self, now: f64) -> impl Iterator<Item = u32> {
        let first = match self.rest {
            Some(Leg { task: Task::Break(index), .. }) => index + 1,
            _ => self.next_break,
        };
        let since = self.left.unwrap_or(now.max(self.vehicle.shift.opens));
        let breaks = (0..).zip(&self.vehicle.breaks).skip(first as usize);
        breaks.filter(move |(_, rest)| Window::hull(&rest.windows).closes >= since).map(|(i, _)| i)
    }
}

/// Adds `amounts`, times `sign`, to a load. Sums of decimals lose their noise.
pub fn add_load(load: &mut Vec<f64>, amounts: &[f64], sign: f64) {
    load.resize(load.len().max(amounts.len()), 0.0);
    for (sum, amount) in load.iter_mut().zip(amounts) {
        *sum = tidy(*sum + sign * amount);
    }
}

/// An amount to twelve digits, or to twelve decimals if it is below 1.
pub fn tidy(amount: f64) -> f64 {
    if amount.fract() == 0.0 {
        return amount + 0.0;
    }
    let scale = 10_f64.powi(12 - amount.abs().max(1.0).log10().ceil() as i32).max(1.0);
    (amount * scale).round() / scale + 0.0
}

/// Whether a load is within a vehicle's capacity in every measure.
pub fn fits(load: &[f64], vehicle: &Vehicle) -> bool {
    let mut pairs = load.iter().zip(&vehicle.capacity);
    pairs.all(|(&amount, most)| most.is_none_or(|most| excess(amount, most) == 0.0))
}
