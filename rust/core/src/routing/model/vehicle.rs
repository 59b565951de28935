//! Vehicles, their limits and their costs.

use serde::{Deserialize, Serialize};

use super::Window;

/// One vehicle. By default it has no limits, can set off at time 0, and costs its distance.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Vehicle {
    /// With `None`, the route starts at its first stop.
    pub start: Option<u32>,
    /// With `None`, the route ends at its last stop.
    pub end: Option<u32>,
    /// Its roads, as an index of the problem's profiles.
    pub profile: u32,
    /// Its travel times are the profile's divided by this.
    pub speed_factor: f64,
    /// The most of each measure that it carries. A measure that is `None` or missing has no limit.
    pub capacity: Vec<Option<f64>>,
    /// What it has on board at the start and keeps until it reloads or ends. The deliveries of
    /// jobs that are `on_board` come on top of this.
    pub load: Vec<f64>,
    /// The earliest time to set off, which is finite, and the latest time to end.
    pub shift: Window,
    pub skills: Vec<u32>,
    /// The type by which jobs choose their `times_by_type`.
    pub vehicle_type: Option<u32>,
    pub costs: Costs,
    /// The breaks that it takes if it is used, in the order in which it takes them.
    pub breaks: Vec<Break>,
    /// The depots at which it may begin another trip.
    pub reloads: Vec<Reload>,
    pub max_reloads: Option<u32>,
    /// The limit on the time from setting off to the end, with waiting and breaks.
    pub max_duration: Option<f64>,
    pub max_driving: Option<f64>,
    pub max_distance: Option<f64>,
    /// The limit on the number of jobs, of which a shipment has two.
    pub max_stops: Option<u32>,
    /// Whether it has set off already, and is free at `start` when its shift opens. It then drives
    /// to its end even with no jobs, its duration counts from that opening, and its fixed cost is
    /// not counted. Its limits are what remains of them.
    pub under_way: bool,
    /// Whether the start of a vehicle under way is a depot, where it can load for its first trip.
    pub at_depot: bool,
}

/// What a vehicle costs if it is used.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Costs {
    pub fixed: f64,
    /// The cost of a unit of distance. It is 1 by default, and the others are 0.
    pub distance: f64,
    /// The cost of a unit of time on the road.
    pub driving: f64,
    /// The cost of a unit of time from setting off to the end.
    pub duration: f64,
    /// The cost of a unit of time spent on the setup and service of jobs.
    pub service: f64,
}

/// A rest, which is taken at a stop or anywhere on the road between two.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Break {
    pub duration: f64,
    /// The break starts in one of these, which are in order and apart. With none, any time will do.
    pub windows: Vec<Window>,
    /// The most of each measure that may be on board meanwhile.
    pub max_load: Vec<Option<f64>>,
    /// Whether a route goes without it if it has ended by the time that the last window closes, or
    /// sets off no earlier than that.
    pub only_on_duty: bool,
}

/// A depot at which a vehicle leaves its pickups and loads the deliveries of its next trip.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Reload {
    pub location: u32,
    /// The time that reloading takes. The next trip's `departure` applies after it.
    pub service: f64,
    /// Reloading starts in this window.
    pub window: Window,
}

impl Vehicle {
    /// A vehicle that starts and ends at a depot.
    pub fn at(depot: u32) -> Self {
        Self { start: Some(depot), end: Some(depot), ..Self::default() }
    }

    /// Whether its first trip may have jobs that are still at a depot.
    pub fn loads_at_start(&self) -> bool {
        !self.under_way || self.at_depot
    }
}

impl Default for Vehicle {
    fn default() -> Self {
        Self {
            start: None,
            end: None,
            profile: 0,
            speed_factor: 1.0,
            capacity: Vec::new(),
            load: Vec::new(),
            shift: Window::new(0.0, f64::INFINITY),
            skills: Vec::new(),
            vehicle_type: None,
            costs: Costs::default(),
            breaks: Vec::new(),
            reloads: Vec::new(),
            max_reloads: None,
            max_duration: None,
            max_driving: None,
            max_distance: None,
            max_stops: None,
            under_way: false,
            at_depot: false,
        }
    }
}

impl Default for Costs {
    fn default() -> Self {
        Self { fixed: 0.0, distance: 1.0, driving: 0.0, duration: 0.0, service: 0.0 }
    }
}
