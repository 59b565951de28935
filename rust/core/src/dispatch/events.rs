//! What a dispatcher is told. Journals and pickles hold these as JSON, so a change to them, or to
//! what they do, needs a migration.
//!
//! A change also holds what was read from the roads and the plan when it first came. Applying it
//! again therefore needs no matrix and no search.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::roads::{Measure, NewPlace, OwnTables, Pace, Table};
use crate::routing::{Cause, Constraint, Job, Vehicle, Window};

/// What the caller calls an order or a vehicle.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Name {
    Number(i64),
    Text(String),
}

impl fmt::Display for Name {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Number(number) => write!(out, "{number}"),
            Self::Text(text) => write!(out, "'{}'", text.escape_debug()),
        }
    }
}

/// One entry of the day's log.
#[derive(Clone)]
pub struct Event {
    /// The caller's own mark, by which a repeated event is known.
    pub id: Option<String>,
    /// The time on the clock once it had come.
    pub clock: f64,
    /// The event in the caller's own words. The engine keeps this text, and never reads it.
    pub call: String,
    pub change: Change,
}

/// What an event does. A report without a `time` has happened now.
#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Change {
    AddOrder {
        name: Name,
        work: Box<Work>,
        place: Option<NewPlace>,
    },
    ChangeOrder(Revision),
    CancelOrder {
        name: Name,
    },
    Pin {
        order: Name,
        vehicle: Option<Name>,
    },
    Promise {
        order: Name,
        window: Option<Window>,
    },
    Transfer {
        orders: Vec<Name>,
        to: Option<Name>,
        handed_over: bool,
    },
    AddVehicle(NewVehicle),
    RemoveVehicle(Halt),
    Advance {
        time: f64,
    },
    Depart(Departure),
    Arrive {
        vehicle: Name,
        time: Option<f64>,
    },
    Complete(Completion),
    Abort(Halt),
    AddPlace(NewPlace),
    SetRoad(RoadChange),
    Update {
        distances: Option<Table>,
        pace: Option<Pace>,
        keep_edits: bool,
    },
    Plan(Decision),
    /// Without a number, it takes back the last event that is no plan.
    Undo {
        event: Option<usize>,
    },
}

/// The kind of an order, which says where its load comes on board and where it leaves.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Kind {
    Pickup,
    Delivery,
    Backhaul,
    Shipment,
}

/// What an order asks for.
#[derive(Clone, Serialize, Deserialize)]
pub struct Work {
    pub kind: Kind,
    /// Its only stop, or the delivery of a shipment.
    pub job: Job,
    /// The first stop of a shipment.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub pickup: Option<Job>,
    /// The load of a shipment.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub amount: Vec<f64>,
    /// The only vehicles that may serve it. They need not have joined yet.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub vehicles: Option<Vec<Name>>,
}

/// Other work for an order. If its stop has failed, that is tried again.
#[derive(Clone, Serialize, Deserialize)]
pub struct Revision {
    pub name: Name,
    pub work: Box<Work>,
    pub place: Option<NewPlace>,
    /// The number of calls that had defined the order when `work` was worked out from them.
    pub after_calls: usize,
    /// Whether the caller left the demand alone, so that a load on board stays as it is.
    pub keeps_load: bool,
    /// Whether only an order that has failed may be meant.
    pub retry: bool,
}

/// A vehicle that joins, or that comes back after it was removed.
#[derive(Clone, Serialize, Deserialize)]
pub struct NewVehicle {
    pub name: Name,
    pub vehicle: Box<Vehicle>,
    #[serde(default)]
    pub tables: OwnTables,
    /// Whether the caller named its start. Another start than before moves a repaired vehicle.
    #[serde(default)]
    pub names_start: bool,
}

/// A stop of a vehicle. Orders go by name in events, and by index in the state.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Task<O = u32> {
    /// The pickup of a shipment, or the fetching of a parcel from another vehicle.
    Load(O),
    /// The only stop of an order, or the last.
    Serve(O),
    /// By its index among the vehicle's reloads.
    Reload(u32),
    /// By its index among the vehicle's breaks.
    Break(u32),
    End,
}

impl<O> Task<O> {
    pub fn order(&self) -> Option<&O> {
        match self {
            Self::Load(order) | Self::Serve(order) => Some(order),
            _ => None,
        }
    }

    /// The same task with its order in another form, if that has one.
    pub fn convert<P>(&self, form: impl FnOnce(&O) -> Option<P>) -> Option<Task<P>> {
        Some(match self {
            Self::Load(order) => Task::Load(form(order)?),
            Self::Serve(order) => Task::Serve(form(order)?),
            Self::Reload(index) => Task::Reload(*index),
            Self::Break(index) => Task::Break(*index),
            Self::End => Task::End,
        })
    }
}

/// Where a driver reports setting off to.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Toward {
    Order(Name),
    /// Without an index, the next reload of the plan.
    Reload(Option<u32>),
    Break,
    End,
    /// The break or the reload that the plan has next, or else the end.
    Next,
}

/// The measures of a drive, as the roads gave them at the time.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct Drive {
    pub from: u32,
    pub to: u32,
    pub distance: f64,
    pub travel: f64,
    /// What the vehicle's own matrix of leg costs charges for the drive.
    pub toll: f64,
}

/// A report that a vehicle has set off.
#[derive(Clone, Serialize, Deserialize)]
pub struct Departure {
    pub vehicle: Name,
    pub toward: Toward,
    pub time: Option<f64>,
    /// The time on the road after which a planned break interrupts the drive.
    pub break_after: Option<f64>,
    pub drive: Option<Drive>,
    /// The deliveries that it takes on, if it leaves a depot. By default those of the plan.
    pub loaded: Option<Vec<Name>>,
}

/// A report that a vehicle has finished its fixed stop, or has failed at it.
#[derive(Clone, Serialize, Deserialize)]
pub struct Completion {
    pub vehicle: Name,
    pub time: Option<f64>,
    pub failed: bool,
    /// The travel time of its leg as the roads stood then.
    pub travel: Option<f64>,
}

/// A vehicle stops short of where it was going.
#[derive(Clone, Serialize, Deserialize)]
pub struct Halt {
    pub vehicle: Name,
    pub time: Option<f64>,
    /// By default it stands where it was last reported.
    pub place: Option<u32>,
    pub drive: Option<Drive>,
}

/// A new distance or travel time for the road between two places.
#[derive(Clone, Serialize, Deserialize)]
pub struct RoadChange {
    pub measure: Measure,
    pub ends: (u32, u32),
    /// `None` takes the edit back, unless the road is `closed`.
    pub value: Option<f64>,
    pub closed: bool,
    /// By default, whether the table is symmetric.
    pub both_ways: Option<bool>,
}

/// What a plan has changed. Whatever no longer applies is passed over, so it is never refused.
#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Decision {
    pub routes: Vec<(Name, Vec<Task<Name>>)>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub unassigned: Vec<(Name, LeftOut)>,
    /// The orders that can be served only before the time promised.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub early: Vec<Name>,
    /// Whether every waiting order was tried on every vehicle.
    pub whole: bool,
    /// The length of the whole day under this plan.
    pub length: Option<f64>,
}

/// A [`crate::routing::Reason`] that goes by names.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct LeftOut {
    pub cause: Cause,
    pub vehicle: Option<Name>,
    pub violation: Option<Fault>,
    pub cost: Option<f64>,
}

/// A [`crate::routing::Violation`] that goes by names. An amount of `None` is infinite.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Fault {
    pub constraint: Constraint,
    pub amount: Option<f64>,
    pub job: Option<Name>,
    pub index: Option<u32>,
}

impl Change {
    pub fn new_place(&self) -> Option<&NewPlace> {
        match self {
            Self::AddOrder { place, .. } | Self::ChangeOrder(Revision { place, .. }) => {
                place.as_ref()
            }
            Self::AddPlace(place) => Some(place),
            _ => None,
        }
    }
}
