//! The day's events in order, and which of them have been taken back.

use std::collections::HashMap;

use super::events::{Change, Event};
use super::refusal::RefusalKind::{CannotUndo, UnknownEvent};
use super::refusal::{Refusal, Verdict, refuse};
use super::roads::{NewPlace, Roads};
use super::state::State;

/// Whether an event still counts.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Status {
    InForce,
    Undone,
    /// It was undone, but the place that it added keeps its row, as later places follow it.
    KeepsRow,
}

/// The list of events. It only grows: to take an event back is another event.
#[derive(Clone, Default)]
pub struct Log {
    events: Vec<Event>,
    statuses: Vec<Status>,
    number_of: HashMap<String, usize>,
}

impl Log {
    pub fn events(&self) -> &[Event] {
        &self.events
    }

    /// The number of the event that has this id.
    pub fn find(&self, id: &str) -> Option<usize> {
        self.number_of.get(id).copied()
    }

    pub fn is_undone(&self, number: usize) -> bool {
        self.statuses[number] != Status::InForce
    }

    /// Adds an event that has been accepted.
    pub(super) fn push(&mut self, event: Event) -> Verdict {
        if let Change::Undo { event: target } = event.change {
            self.statuses = self.without(target.unwrap_or(usize::MAX))?;
        }
        self.append(event);
        Ok(())
    }

    /// Adds an event that takes no other back.
    pub(super) fn append(&mut self, event: Event) {
        self.number_of.extend(event.id.clone().map(|id| (id, self.events.len())));
        self.events.push(event);
        self.statuses.push(Status::InForce);
    }

    /// The number of the last event in force that is neither a plan nor an undo.
    pub(super) fn last_in_force(&self) -> Option<usize> {
        (0..self.events.len()).rfind(|&number| {
            let change = &self.events[number].change;
            !self.is_undone(number) && !matches!(change, Change::Plan(_) | Change::Undo { .. })
        })
    }

    /// The statuses once an event is taken back. If it is the last, so are the plans made since.
    pub(super) fn without(&self, number: usize) -> Verdict<Vec<Status>> {
        let Some(event) = self.events.get(number) else {
            return refuse(UnknownEvent, format!("there is no event {number}"));
        };
        if self.is_undone(number) {
            return refuse(CannotUndo, format!("event {number} has been taken back already"));
        } else if matches!(event.change, Change::Undo { .. }) {
            let advice = "repeat the event that it took back";
            return refuse(CannotUndo, format!("event {number} is itself an undo; {advice}"));
        }
        let (mut statuses, is_last) = (self.statuses.clone(), self.last_in_force() == Some(number));
        let mut keeps_row = false;
        for (later, status) in self.events.iter().zip(&mut statuses).skip(number + 1) {
            keeps_row |= *status != Status::Undone && later.change.new_place().is_some();
            if is_last && matches!(later.change, Change::Plan(_)) {
                *status = Status::Undone;
            }
        }
        keeps_row &= event.change.new_place().is_some();
        statuses[number] = if keeps_row { Status::KeepsRow } else { Status::Undone };
        Ok(statuses)
    }

    /// The state that the events in force lead to. `watch` sees it after each.
    pub(super) fn replay(
        &self,
        origin: &State,
        statuses: Option<&[Status]>,
        mut watch: impl FnMut(&State, &Event),
    ) -> Verdict<State> {
        // Events that were accepted once hold all that they need of the roads.
        let (mut state, mut roads) = (origin.clone(), Roads::default());
        let statuses = statuses.unwrap_or(&self.statuses);
        for (number, (event, status)) in self.events.iter().zip(statuses).enumerate() {
            let done = match (status, event.change.new_place()) {
                (Status::InForce, _) => {
                    state.apply(&mut event.change.clone(), &event.call, &mut roads)
                }
                (Status::KeepsRow, Some(place)) => {
                    let place = NewPlace { withdrawn: true, name: None, ..place.clone() };
                    state.apply(&mut Change::AddPlace(place), "", &mut roads)
                }
                _ => continue,
            };
            done.map_err(|refusal| Refusal {
                kind: CannotUndo,
                message: refusal.message.after(format!("event {number} would not hold: ")),
            })?;
            watch(&state, event);
        }
        Ok(state)
    }
}
