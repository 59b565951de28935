//! The state of a day, and the one function that changes it.

use std::collections::{BTreeSet, HashMap};

use serde::{Deserialize, Serialize};

use super::events::{Change, Name, Task};
use super::records::{Duty, Order, Outcome, Trip, add_load};
use super::refusal::RefusalKind::*;
use super::refusal::{TIME, Verdict, refuse, refuse_with};
use super::roads::{Layout, Roads};

/// All that is known of a day. Orders and trips go by their index, and are never removed.
///
/// Journals and pickles hold the state from which their events start. That is an empty one, unless
/// it was migrated from a pickle that had no events.
#[derive(Clone, Serialize, Deserialize)]
pub struct State {
    pub(super) seed: u64,
    /// The cost of each order that a plan moves to another vehicle.
    pub(super) move_cost: f64,
    pub(super) layout: Layout,
    /// The number of events that set the dispatcher up. An undo that names none stops at them.
    #[serde(default)]
    pub(super) initial_events: usize,
    /// The latest time that the caller has named.
    #[serde(default)]
    pub(super) now: f64,
    /// The latest time that the caller has moved the clock to. Reports may run ahead of it.
    #[serde(default)]
    pub(super) advanced: f64,
    /// The number of plans so far, which gives each search a seed of its own.
    #[serde(default)]
    pub(super) plans: u64,
    #[serde(default)]
    pub(super) orders: Vec<Order>,
    #[serde(default)]
    pub(super) trips: Vec<Trip>,
    /// Whether an order that was left out may have a chance again.
    #[serde(default)]
    pub(super) loosened: bool,
    /// Whether any order that is not cancelled is a backhaul.
    #[serde(default, rename = "backhauls")]
    pub(super) has_backhauls: bool,
    /// The orders that have failed or need a stop, and are on no route.
    #[serde(skip)]
    pub(super) unassigned: BTreeSet<u32>,
    #[serde(skip)]
    pub(super) order_named: HashMap<Name, u32>,
    #[serde(skip)]
    pub(super) trip_named: HashMap<Name, u32>,
}

impl State {
    /// Checks a state that was stored, and fills in what follows from it.
    pub(super) fn indexed(mut self) -> Verdict<Self> {
        for index in 0..self.orders.len() as u32 {
            let order = self.order(index);
            order.work.jobs().try_for_each(|job| self.layout.check(job.location, None))?;
            if !matches!(order.outcome, Outcome::Cancelled(_)) {
                self.order_named.insert(order.name.clone(), index);
            }
            self.relist(index);
        }
        for (index, trip) in (0..).zip(&self.trips) {
            self.layout.check_vehicle(&trip.vehicle)?;
            self.trip_named.insert(trip.name.clone(), index);
        }
        Ok(self)
    }

    /// Takes note of a change, and fills in what it had left to the roads and the plan.
    ///
    /// If it is refused, the state is as it was.
    pub(super) fn apply(&mut self, change: &mut Change, call: &str, roads: &mut Roads) -> Verdict {
        match change {
            Change::AddOrder { name, work, place } => self.add_order(name, work, place, call)?,
            Change::ChangeOrder(revision) => self.change_order(revision, call)?,
            Change::CancelOrder { name } => self.cancel_order(name)?,
            Change::Pin { order, vehicle } => self.pin(order, vehicle.as_ref())?,
            Change::Promise { order, window } => self.promise(order, *window)?,
            Change::Transfer { orders, to, handed_over } => {
                self.transfer(orders, to.as_ref(), *handed_over)?;
            }
            Change::AddVehicle(new) => self.add_vehicle(new, call)?,
            Change::RemoveVehicle(halt) => self.remove_vehicle(halt, roads)?,
            Change::Advance { time } => self.advance(*time)?,
            Change::Depart(departure) => self.depart(departure, roads)?,
            Change::Arrive { vehicle, time } => self.arrive(vehicle, *time)?,
            Change::Complete(completion) => self.complete(completion, roads)?,
            Change::Abort(halt) => self.abort(halt, roads)?,
            Change::AddPlace(place) => self.layout.check_new(place)?,
            Change::SetRoad(road) => self.layout.set_road(road, roads)?,
            Change::Update { distances, pace, keep_edits } => {
                self.layout.update(*distances, *pace, *keep_edits)?;
            }
            Change::Plan(decision) => self.adopt(decision),
            Change::Undo { .. } => {}
        }
        if let Some(place) = change.new_place() {
            self.layout.add(place.clone());
        }
        match change {
            Change::AddOrder { .. } | Change::AddPlace(_) | Change::Advance { .. } => {}
            Change::Plan(_) => {}
            Change::SetRoad(road) => {
                let (from, to) = road.ends;
                for trip in &mut self.trips {
                    trip.timeline.take_if(|timeline| timeline.passes(from) && timeline.passes(to));
                }
                self.loosened = true;
            }
            Change::Update { .. } => {
                self.trips.iter_mut().for_each(|trip| trip.timeline = None);
                self.loosened = true;
            }
            _ => self.loosened = true,
        }
        Ok(())
    }

    fn advance(&mut self, time: f64) -> Verdict {
        if time < self.advanced {
            let advice = "if that was a mistake, `undo` takes it back";
            let text = format!("the clock cannot go back from {TIME} to {TIME}; {advice}");
            return refuse_with(TimeOrder, text, &[self.advanced, time]);
        }
        self.advanced = time;
        self.pass_to(time);
        Ok(())
    }

    pub(super) fn pass_to(&mut self, time: f64) {
        if time > self.now {
            self.now = time;
            for trip in &mut self.trips {
                trip.timeline.take_if(|timeline| timeline.holds_until < time);
            }
        }
    }

    pub(super) fn order(&self, order: u32) -> &Order {
        &self.orders[order as usize]
    }

    /// Changes an order, so that the next plan looks at it afresh.
    pub(super) fn edit_order(&mut self, index: u32, edit: impl FnOnce(&mut Order)) {
        let order = &mut self.orders[index as usize];
        let before = [order.planned, order.fixed, order.aboard()];
        edit(order);
        order.left_out = None;
        let after = [order.planned, order.fixed, order.aboard()];
        for trip in before.into_iter().chain(after).flatten() {
            self.trip_mut(trip);
        }
        if before[2] != after[2] {
            before[2].inspect(|&trip| self.trip_mut(trip).aboard.retain(|&other| other != index));
            after[2].inspect(|&trip| self.trip_mut(trip).aboard.push(index));
        }
        self.relist(index);
    }

    fn relist(&mut self, index: u32) {
        let order = self.order(index);
        let is_open = order.open_tasks() != (false, false)
            || (matches!(order.outcome, Outcome::Failed(_)) && order.fixed.is_none());
        if is_open && order.planned.is_none() {
            self.unassigned.insert(index);
        } else {
            self.unassigned.remove(&index);
        }
    }

    /// Takes an order off the route that it is on.
    pub(super) fn unplan(&mut self, order: u32) {
        if let Some(trip) = self.order(order).planned {
            self.trip_mut(trip).route.retain(|task| task.order() != Some(&order));
        }
        self.edit_order(order, |order| order.planned = None);
    }

    pub(super) fn clear_route(&mut self, trip: u32) {
        for task in std::mem::take(&mut self.trip_mut(trip).route) {
            if let Task::Load(order) | Task::Serve(order) = task {
                self.edit_order(order, |order| order.planned = None);
            }
        }
    }

    pub(super) fn trip(&self, trip: u32) -> &Trip {
        &self.trips[trip as usize]
    }

    pub(super) fn trip_mut(&mut self, trip: u32) -> &mut Trip {
        let trip = &mut self.trips[trip as usize];
        trip.timeline = None;
        trip
    }

    /// The sum of the cargo of these orders.
    pub(super) fn load_of<'a>(&self, orders: impl IntoIterator<Item = &'a u32>) -> Vec<f64> {
        let mut load = Vec::new();
        orders.into_iter().for_each(|&order| add_load(&mut load, self.order(order).cargo(), 1.0));
        load
    }

    pub(super) fn known_order(&self, name: &Name) -> Verdict<u32> {
        match self.order_named.get(name) {
            Some(&order) => Ok(order),
            None => refuse(UnknownOrder, format!("there is no order {name}")),
        }
    }

    /// A vehicle that has not been removed.
    pub(super) fn present(&self, name: &Name) -> Verdict<u32> {
        match self.trip_named.get(name) {
            Some(&trip) if self.trip(trip).duty != Duty::Removed => Ok(trip),
            Some(_) => refuse(VehicleRemoved, format!("vehicle {name} has been removed")),
            None => refuse(UnknownVehicle, format!("there is no vehicle {name}")),
        }
    }

    /// A vehicle that has neither been removed nor reached its end.
    pub(super) fn working(&self, name: &Name) -> Verdict<u32> {
        match self.present(name)? {
            trip if self.trip(trip).duty == Duty::Working => Ok(trip),
            _ => refuse(VehicleDone, format!("{name} has ended its trip")),
        }
    }
}
