//! Routes that are planned while they are being driven.
//!
//! A [`Dispatcher`] is a log of [`Event`]s and the [`State`] that they lead to. To [`plan`], it
//! turns that state into a [`crate::routing::Problem`], and the routes that the search returns
//! become one more event. To undo an event, it applies the others again.

mod doubts;
mod events;
mod history;
mod log;
mod model;
mod orders;
mod plan;
mod planning;
mod proposals;
mod records;
mod refusal;
mod reports;
mod roads;
mod state;
mod timeline;
mod vehicles;

use std::sync::Arc;

pub use events::{Change, Event, Name, Work};
use events::{Decision, Revision};
pub use log::Log;
pub use plan::Plan;
use plan::Timetable;
pub use planning::plan;
pub use proposals::{ProposedOrder, propose};
use refusal::RefusalKind::{CannotUndo, Invalid};
use refusal::refuse;
pub use refusal::{Message, Refusal, RefusalKind, Verdict};
use roads::Measure;
pub use roads::{NewPlace, Roads};
pub use state::State;
pub use timeline::Timeline;

use crate::Result;
use crate::routing::{Job, Problem, Profile, Vehicle};

/// A day under way.
///
/// ```
/// use dynaco_core::control::Control;
/// use dynaco_core::dispatch::{self, Dispatcher, Roads};
/// use dynaco_core::problem::Distances;
///
/// let mut roads = Roads::default();
/// roads.keep(0, Some(Distances::from_matrix(2, vec![0.0, 5.0, 5.0, 0.0])?.into()));
/// let origin = r#"{"seed": 1, "move_cost": 0,
///     "layout": {"given": 2, "distances": {"number": 0, "size": 2}, "pace": {"speed": 1}}}"#;
/// let mut desk = Dispatcher::new(serde_json::from_str(origin)?, roads, Vec::new()).unwrap();
/// for change in [
///     r#"{"add_vehicle": {"name": "van", "vehicle": {"start": 0, "end": 0}}}"#,
///     r#"{"add_order": {"name": 17, "work": {"kind": "pickup", "job": {"location": 1}}}}"#,
/// ] {
///     desk.record(None, String::new(), serde_json::from_str(change)?, 60.0).unwrap();
/// }
/// let plan = dispatch::plan(&desk.into(), Some(1), Control::unlimited())?;
/// assert_eq!(plan.remaining, 10.0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct Dispatcher {
    /// The state before the first event.
    origin: State,
    log: Log,
    state: State,
    pub roads: Roads,
    /// The times of the last plan, with which the next is compared.
    last_plan: Arc<Timetable>,
    /// The number of changes so far, so that a search can tell whether it has been overtaken.
    revision: u64,
}

/// The call of an event that a search of this dispatcher has made.
const OWN_PLAN: &str = r#"{"type":"plan"}"#;

impl Dispatcher {
    /// The dispatcher that has accepted these events. `roads` need hold only the tables in use.
    pub fn new(origin: State, roads: Roads, mut events: Vec<Event>) -> Verdict<Self> {
        let origin = origin.indexed()?;
        let planned = events.iter().rposition(|event| matches!(event.change, Change::Plan(_)));
        let later = events.split_off(planned.map_or(0, |number| number + 1));
        let mut log = Log::default();
        events.into_iter().try_for_each(|event| log.push(event))?;
        let state = log.replay(&origin, None, |_, _| {})?;
        let mut desk = Self { origin, log, state, roads, last_plan: Arc::default(), revision: 0 };
        if desk.roads.covers(&desk.state.layout) && !desk.state.trips.is_empty() {
            desk.snapshot()?;
        }
        let undoes = later.iter().any(|event| matches!(event.change, Change::Undo { .. }));
        for mut event in later {
            if !undoes {
                desk.state.apply(&mut event.change, &event.call, &mut desk.roads)?;
            }
            desk.log.push(event)?;
        }
        if undoes {
            desk.state = desk.log.replay(&desk.origin, None, |_, _| {})?;
            desk.roads = desk.roads.afresh();
        }
        if !desk.roads.covers(&desk.state.layout) {
            return refuse(Invalid, "the dispatcher does not match its places".into());
        }
        Ok(desk)
    }

    pub fn log(&self) -> &Log {
        &self.log
    }

    /// Takes note of a new event, and returns a warning if its time is doubtful. `hour` is the
    /// length of one. If the event is refused, nothing has changed.
    pub fn record(
        &mut self,
        id: Option<String>,
        call: String,
        mut change: Change,
        hour: f64,
    ) -> Verdict<Option<Message>> {
        let doubt = self.state.doubt(&change, hour);
        self.validate(&change)?;
        match &mut change {
            Change::Undo { event } => self.undo(event)?,
            change => self.state.apply(change, &call, &mut self.roads)?,
        }
        self.revision += 1;
        self.log.push(Event { id, clock: self.state.now, call, change })?;
        Ok(doubt)
    }

    /// Refuses an order or a vehicle whose numbers would stop every later plan.
    fn validate(&self, change: &Change) -> Verdict {
        let mut problem = Problem::default();
        match change {
            Change::AddOrder { work, .. } | Change::ChangeOrder(Revision { work, .. }) => {
                let bare = |job: &Job| {
                    let (delivery, pickup) = Default::default();
                    Job { location: 0, delivery, pickup, ..job.clone() }
                };
                problem.jobs = work.jobs().map(bare).collect();
            }
            Change::AddVehicle(new) => {
                let mut vehicle =
                    Vehicle { start: None, end: None, profile: 0, ..*new.vehicle.clone() };
                vehicle.reloads.iter_mut().for_each(|reload| reload.location = 0);
                problem.vehicles.push(vehicle);
            }
            _ => return Ok(()),
        }
        problem.profiles.push(roads::smallest_profile().clone());
        Ok(problem.validate()?)
    }

    fn undo(&mut self, event: &mut Option<usize>) -> Verdict {
        let last = self.log.last_in_force().filter(|&last| last >= self.origin.initial_events);
        let Some(number) = event.or(last) else {
            return refuse(CannotUndo, "there is no event to take back".into());
        };
        let statuses = self.log.without(number)?;
        let mut state =
            self.log.replay(&self.origin, Some(&statuses), |_, _| {}).map_err(|why| {
                let opening = format!("event {number} cannot be taken back, since ");
                Refusal { message: why.message.after(opening), ..why }
            })?;
        if !self.roads.covers(&state.layout) {
            let text = format!("the matrix from before event {number} is no longer kept");
            return refuse(CannotUndo, text + "; `update` with it again");
        }
        state.loosened = true;
        (self.state, self.roads, *event) = (state, self.roads.afresh(), Some(number));
        Ok(())
    }

    /// Forgets the events from this number on, as if they had never come.
    pub fn truncate(&mut self, count: usize) -> Verdict {
        let kept = self.log.events().iter().take(count).cloned().collect();
        let revision = self.revision + 1;
        *self = Self { revision, ..Self::new(self.origin.clone(), self.roads.afresh(), kept)? };
        Ok(())
    }

    /// The roads as they stand, for a vehicle without tables of its own.
    pub fn profile(&mut self) -> Result<Profile> {
        Ok(self.roads.network(&self.state.layout)?.profiles[0].clone())
    }

    /// Whether the distances are the same both ways, and whether the travel times are.
    pub fn symmetric(&mut self) -> Result<(bool, bool)> {
        let mut of = |measure| self.roads.is_symmetric(&self.state.layout, measure);
        Ok((of(Measure::Distance)?, of(Measure::Duration)?))
    }

    /// The routes as they stand, without any repair. It is no plan that others are compared with.
    pub fn view(&mut self) -> Result<Plan> {
        self.state.plan(&mut self.roads, self.last_plan.clone())
    }

    fn snapshot(&mut self) -> Result<Plan> {
        let plan = self.view()?;
        self.last_plan = plan.timetable.clone();
        Ok(plan)
    }

    /// Makes an event of what a search has found.
    fn decide(&mut self, mut decision: Decision) -> Result<Plan> {
        self.roads.network(&self.state.layout)?;
        self.state.adopt(&decision);
        self.revision += 1;
        let plan = self.snapshot()?;
        decision.length = Some(plan.driven + plan.remaining).filter(|length| length.is_finite());
        let (call, change) = (OWN_PLAN.into(), Change::Plan(decision));
        self.log.append(Event { id: None, clock: self.state.now, call, change });
        Ok(plan)
    }
}
