//! A plan as its reader sees it.

use std::collections::HashMap;
use std::sync::Arc;

use serde::Serialize;

use super::Timeline;
use super::events::{LeftOut, Name};
use super::records::{Duty, Order, Outcome};
use super::roads::Roads;
use super::state::State;
use crate::Result;
use crate::routing::{Cost, excess};

/// The timelines of the vehicles that have not been removed, at one moment.
#[derive(Clone, Default)]
pub struct Timetable {
    pub time: f64,
    pub timelines: Vec<Arc<Timeline>>,
}

/// The routes at one moment. It shares them with the dispatcher, and is never changed.
pub struct Plan {
    pub timetable: Arc<Timetable>,
    pub(super) previous: Arc<Timetable>,
    pub unassigned: Vec<(Name, Unassigned)>,
    /// The unassigned orders that have a promise.
    promised_in_vain: Vec<Name>,
    /// The length of the finished legs, those of removed vehicles too.
    pub driven: f64,
    pub remaining: f64,
    /// The cost of the whole day.
    pub cost: Cost,
}

/// Why an order is on no route.
#[derive(Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Unassigned {
    LeftOut(LeftOut),
    /// Its stop failed at this time, and it waits for a decision.
    Failed {
        time: f64,
        on_board: Option<Name>,
    },
    /// It is on board a vehicle that takes no more orders.
    Stranded {
        vehicle: Name,
        duty: Duty,
    },
    /// It is pinned to a vehicle that takes no more orders.
    Pinned {
        vehicle: Name,
        duty: Duty,
    },
}

impl Plan {
    /// The orders that will start outside the time promised, and by how much. Early is negative,
    /// and on no route is infinite.
    pub fn broken_promises(&self) -> Vec<(&Name, f64)> {
        let Timetable { time, timelines } = &*self.timetable;
        let promising = timelines.iter().filter(|timeline| timeline.has_promises());
        let breaches = promising.flat_map(|timeline| timeline.expected(*time)).filter_map(|stop| {
            let promise = stop.promise?;
            Some((
                stop.order,
                excess(stop.start, promise.closes) - excess(promise.opens, stop.start),
            ))
        });
        let never = self.promised_in_vain.iter().map(|order| (order, f64::INFINITY));
        breaches.filter(|&(_, by)| by != 0.0).chain(never).collect()
    }

    /// The orders that start at another time than in the plan before, with both times.
    pub fn moved(&self) -> Vec<(&Name, f64, f64)> {
        fn starts(table: &Timetable) -> Vec<(&Name, f64)> {
            let stops = table.timelines.iter().flat_map(|timeline| timeline.expected(table.time));
            stops.map(|stop| (stop.order, stop.start)).collect()
        }
        let (before, now) =
            (HashMap::<_, _>::from_iter(starts(&self.previous)), starts(&self.timetable));
        let mut last = HashMap::<_, _>::from_iter(now.iter().copied());
        let both = now.iter().filter_map(|&(o, _)| Some((o, *before.get(o)?, last.remove(o)?)));
        both.filter(|&(_, old, new)| old != new && excess(old.max(new), old.min(new)) > 0.0)
            .collect()
    }
}

impl State {
    /// The plan as it stands, to be compared with the `previous` one.
    pub(super) fn plan(&mut self, roads: &mut Roads, previous: Arc<Timetable>) -> Result<Plan> {
        let (mut timelines, mut cost) = (Vec::with_capacity(self.trips.len()), Cost::default());
        let (mut driven, mut remaining) = (0.0, 0.0);
        for trip in 0..self.trips.len() as u32 {
            let timeline = self.timeline(trip, roads)?;
            (driven, remaining) = (driven + timeline.driven, remaining + timeline.remaining);
            cost += timeline.cost;
            timelines.extend((self.trip(trip).duty != Duty::Removed).then_some(timeline));
        }
        let (mut unassigned, mut promised_in_vain) = (Vec::new(), Vec::new());
        for order in self.unassigned.iter().map(|&order| self.order(order)) {
            cost.prizes += order.work.first().prize.unwrap_or(0.0);
            if order.promise.is_some() && order.is_pending() {
                promised_in_vain.push(order.name.clone());
            }
            let why = self.obstacle(order).or(order.left_out.clone().map(Unassigned::LeftOut));
            unassigned.extend(why.map(|why| (order.name.clone(), why)));
        }
        let timetable = Arc::new(Timetable { time: self.now, timelines });
        Ok(Plan { timetable, previous, unassigned, promised_in_vain, driven, remaining, cost })
    }

    /// What keeps an order off every route, whatever a search might find.
    pub(super) fn obstacle(&self, order: &Order) -> Option<Unassigned> {
        if let (Outcome::Failed(time), false) = (order.outcome, order.fetch) {
            let on_board = order.aboard().map(|trip| self.trip(trip).name.clone());
            return Some(Unassigned::Failed { time, on_board });
        }
        let trip = self.trip(order.carrier().or(order.pin)?);
        let (vehicle, duty) = (trip.name.clone(), trip.duty);
        match order.carrier() {
            _ if trip.takes_orders() => None,
            Some(_) => Some(Unassigned::Stranded { vehicle, duty }),
            None => Some(Unassigned::Pinned { vehicle, duty }),
        }
    }
}
