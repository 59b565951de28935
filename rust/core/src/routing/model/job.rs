//! The work to be done.

use serde::{Deserialize, Serialize};

use super::Window;

/// One stop to be made. By default it has no load, takes no time and may be served at any time.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Job {
    pub location: u32,
    /// The load that is on board from the start of its trip until this stop.
    pub delivery: Vec<f64>,
    /// The load that is on board from this stop until the end of its trip.
    pub pickup: Vec<f64>,
    /// The work starts in one of these, which are in order and apart. With none, any time will do.
    pub windows: Vec<Window>,
    /// The time that the work takes.
    pub service: f64,
    /// The time that is added to the work, unless the stop before was at the same location.
    pub setup: f64,
    /// Other times for the work, for some types of vehicle.
    pub times_by_type: Vec<TaskTimes>,
    /// With this cost for each unit of time, the work may start after the last window has closed.
    pub late_cost: Option<f64>,
    pub promise: Option<Promise>,
    /// No vehicle sets off toward the job before this time, from wherever it is.
    pub release: Option<f64>,
    /// The trip that serves the job sets off in this window, from the vehicle's start or a reload.
    /// It opens when the goods reach the depot.
    pub departure: Window,
    /// The cost, of either sign, of being on a route that sets off before the `next_wave`.
    pub dispatch_price: f64,
    /// The skills that its vehicle must have.
    pub skills: Vec<u32>,
    /// The only vehicles that may serve it. `None` means any.
    pub vehicles: Option<Vec<u32>>,
    /// What leaving it out counts for, before any number of jobs without a priority.
    pub priority: u32,
    /// With a prize the job is optional, and leaving it out costs this much.
    pub prize: Option<f64>,
    /// Whether it has to be loaded at a depot, so that a vehicle under way must reload first.
    pub from_depot: bool,
    /// The vehicle that has its `delivery` on board. It is never left out, even if it is late.
    /// The delivery of a shipment that has been picked up is such a job.
    pub on_board: Option<u32>,
    /// Its vehicle in the last plan.
    pub planned_on: Option<u32>,
}

/// A time by which the work should start, and the cost of each unit of time after it.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Promise {
    pub by: f64,
    pub cost: f64,
}

/// The setup and service times of a job for the vehicles of one `vehicle_type`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct TaskTimes {
    pub vehicle_type: u32,
    pub setup: f64,
    pub service: f64,
}

/// Two jobs that one vehicle serves in this order, or that are both left out.
///
/// Neither has a `delivery` of its own. The pickup's priority and prize are those of the shipment.
/// Left out, it counts as two jobs.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Shipment {
    pub pickup: u32,
    pub delivery: u32,
    /// The load that is on board between the two, also during a reload.
    pub amount: Vec<f64>,
}

impl Job {
    pub fn at(location: u32) -> Self {
        Self { location, ..Self::default() }
    }

    /// Whether `vehicles` and `on_board` let this vehicle serve the job.
    pub fn allows(&self, vehicle: u32) -> bool {
        match self.on_board {
            Some(carrier) => carrier == vehicle,
            None => self.vehicles.as_ref().is_none_or(|allowed| allowed.contains(&vehicle)),
        }
    }

    /// Whether the job is still at a depot.
    pub fn needs_loading(&self) -> bool {
        self.from_depot && self.on_board.is_none()
    }

    /// Whether the rule on backhauls takes the job for a delivery.
    pub fn is_linehaul(&self) -> bool {
        self.from_depot || self.delivery.iter().any(|&amount| amount > 0.0)
    }

    /// Whether the rule on backhauls takes the job for a pickup.
    pub fn is_backhaul(&self) -> bool {
        !self.is_linehaul() && self.pickup.iter().any(|&amount| amount > 0.0)
    }

    /// The setup and the service time, for a vehicle of this type.
    pub fn task_times(&self, vehicle_type: Option<u32>) -> (f64, f64) {
        let own = self.times_by_type.iter().find(|times| Some(times.vehicle_type) == vehicle_type);
        own.map_or((self.setup, self.service), |times| (times.setup, times.service))
    }
}
