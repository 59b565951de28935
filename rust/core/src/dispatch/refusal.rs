//! Why an event is refused, or taken with a warning.

use serde::Serialize;

/// What a program can act on. Users see these names, so they stay.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum RefusalKind {
    UnknownOrder,
    UnknownVehicle,
    UnknownPlace,
    UnknownEvent,
    NameTaken,
    OrderFixed,
    OrderFinished,
    OrderNotFailed,
    OnBoard,
    NotOnBoard,
    NoRoom,
    RoadClosed,
    VehicleRemoved,
    VehicleDone,
    VehicleBusy,
    VehicleIdle,
    TimeOrder,
    CannotUndo,
    Invalid,
}

/// A sentence with times in it, which only the caller knows how to write.
#[derive(Clone, Debug, PartialEq)]
pub struct Message {
    /// The text has a NUL in the place of each time. Names are escaped, so they hold none.
    text: String,
    times: Vec<f64>,
}

/// Stands for the next time in the text of a [`Message`].
pub(super) const TIME: char = '\0';

impl Message {
    pub(super) fn new(text: String, times: &[f64]) -> Self {
        Self { text, times: times.to_vec() }
    }

    pub(super) fn after(self, opening: String) -> Self {
        Self { text: opening + &self.text, ..self }
    }

    /// The sentence, with each time as `clock` writes it.
    pub fn worded<E>(&self, clock: impl Fn(f64) -> Result<String, E>) -> Result<String, E> {
        let (mut sentence, mut times) = (String::new(), self.times.iter());
        for part in self.text.split(TIME) {
            sentence += part;
            if let Some(&time) = times.next() {
                sentence += &clock(time)?;
            }
        }
        Ok(sentence)
    }
}

/// An event that does not fit the day, and so has changed nothing.
#[derive(Clone, Debug, PartialEq)]
pub struct Refusal {
    pub kind: RefusalKind,
    pub message: Message,
}

/// The result of a call that a dispatcher may refuse.
pub type Verdict<T = ()> = Result<T, Refusal>;

pub(super) fn refuse<T>(kind: RefusalKind, text: String) -> Verdict<T> {
    refuse_with(kind, text, &[])
}

pub(super) fn refuse_with<T>(kind: RefusalKind, text: String, times: &[f64]) -> Verdict<T> {
    Err(Refusal { kind, message: Message::new(text, times) })
}

impl From<crate::Error> for Refusal {
    fn from(error: crate::Error) -> Self {
        Self { kind: RefusalKind::Invalid, message: Message::new(error.to_string(), &[]) }
    }
}
