//! What a routing problem is: jobs, shipments, vehicles, and the roads between their locations.
//!
//! Jobs and vehicles go by their index in the [`Problem`]. A *location* is a row of the matrices,
//! or a point in the order in which the points were given. All times share one unit, as do all
//! distances and all costs. A load has an amount for each measure, and missing amounts are 0.

mod instance;
mod job;
mod profile;
mod validation;
mod vehicle;

use serde::{Deserialize, Serialize};

pub use instance::Instance;
pub use job::{Job, Promise, Shipment, TaskTimes};
pub use profile::{Profile, Travel};
pub use vehicle::{Break, Costs, Reload, Vehicle};

/// A plan is better if it leaves out less priority, then fewer jobs of the last plan, then fewer
/// jobs without a prize; then if it uses fewer vehicles, where that is asked; then if it costs less.
#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Problem {
    /// The roads, once for each way to travel them. The first also says which jobs are near.
    #[serde(skip)]
    pub profiles: Vec<Profile>,
    pub jobs: Vec<Job>,
    pub shipments: Vec<Shipment>,
    pub vehicles: Vec<Vehicle>,
    pub backhauls: Backhauls,
    /// Whether the number of vehicles used counts before the cost.
    pub fewest_vehicles: bool,
    /// The cost of each job on another vehicle than its `planned_on`.
    pub move_cost: f64,
    /// The time of the next dispatch wave. A route that sets off before it pays the sum of its jobs'
    /// `dispatch_price`. One that is free to set off before or after does what is cheaper. A sum
    /// below 0 is earned whenever the shift lets the route set off early, even if that is dearer.
    pub next_wave: Option<f64>,
}

/// Where on a trip the jobs that only pick up may stand. Shipments are free of this rule.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Backhauls {
    #[default]
    Mixed,
    /// They follow all the deliveries of their trip.
    Last,
    /// They follow all the deliveries, of which there is at least one, as in the VRPB.
    LastAfterDelivery,
}

/// A stop of a route. In JSON, a job is its number and a reload is `{"reload": 0}`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Activity {
    /// A call at one of the vehicle's `reloads`, which ends a trip and begins the next.
    Reload(u32),
    #[serde(untagged)]
    Job(u32),
}

impl Activity {
    pub fn job(self) -> Option<u32> {
        match self {
            Self::Job(job) => Some(job),
            Self::Reload(_) => None,
        }
    }
}

/// The stops of one vehicle in order, without its start, its end and its breaks.
pub type Route = Vec<Activity>;

/// The jobs of a route, in order.
pub fn jobs_of(route: &[Activity]) -> impl Iterator<Item = u32> {
    route.iter().filter_map(|activity| activity.job())
}

/// A span of time with both its ends. In JSON it is a pair, with `null` for no limit.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(from = "Limits", into = "Limits")]
pub struct Window {
    pub opens: f64,
    pub closes: f64,
}

type Limits = (Option<f64>, Option<f64>);

impl Window {
    pub const ALWAYS: Self = Self::new(f64::NEG_INFINITY, f64::INFINITY);

    pub const fn new(opens: f64, closes: f64) -> Self {
        Self { opens, closes }
    }

    /// The times that lie in both windows. If there are none, it closes before it opens.
    pub fn within(self, other: Self) -> Self {
        Self::new(self.opens.max(other.opens), self.closes.min(other.closes))
    }

    /// From the first opening to the last closing of windows that are in order.
    pub fn hull(windows: &[Self]) -> Self {
        match (windows.first(), windows.last()) {
            (Some(first), Some(last)) => Self::new(first.opens, last.closes),
            _ => Self::ALWAYS,
        }
    }
}

impl Default for Window {
    fn default() -> Self {
        Self::ALWAYS
    }
}

impl From<Limits> for Window {
    fn from((opens, closes): Limits) -> Self {
        Self::new(opens.unwrap_or(f64::NEG_INFINITY), closes.unwrap_or(f64::INFINITY))
    }
}

impl From<Window> for Limits {
    fn from(Window { opens, closes }: Window) -> Self {
        (opens.is_finite().then_some(opens), closes.is_finite().then_some(closes))
    }
}
