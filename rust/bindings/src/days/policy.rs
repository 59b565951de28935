//! A policy from Python's description of it.

use std::sync::Arc;

use dynaco_core::Result;
use dynaco_core::colony::Recipe;
use dynaco_core::days::forecast::{Forecast, History};
use dynaco_core::days::policies::{
    Choice, ConditionalDispatch, Futures, Greedy, Hindsight, Lazy, LookAhead, Own, Planner, Search,
    Waiting,
};
use dynaco_core::days::{AntPlanner, Effort, Policy, View};
use dynaco_core::environment::Stage;
use dynaco_core::routing::Job;
use pyo3::prelude::*;
use serde::Deserialize;

use super::view::DayView;
use crate::callbacks::immigrant;
use crate::session::{Cancel, chosen_instructions, in_python};

/// The JSON that `days/hosting.py` writes.
#[derive(Deserialize)]
pub struct Described {
    policy: Kind,
    /// The ants that plan each slice, in place of the routing search.
    recipe: Option<Recipe>,
    history: Option<Vec<Vec<Job>>>,
    horizon: Option<usize>,
}

#[derive(Deserialize)]
#[serde(tag = "kind", rename_all = "lowercase")]
enum Kind {
    Greedy,
    Lazy,
    Waiting { reserve: f64 },
    LookAhead(LookAhead),
    Icd(ConditionalDispatch),
    Hindsight,
    Own,
}

/// A user's answer: orders, or routes with the vehicle under way that each is for.
#[derive(FromPyObject)]
enum Answer {
    Orders(Vec<i64>),
    Routes(Vec<(Option<usize>, Vec<i64>)>),
}

/// Does `work` with the policy, which may call the user's code in `host`.
pub fn with<T>(
    described: Described,
    host: &Py<PyAny>,
    cancel: Option<&Py<Cancel>>,
    work: impl FnOnce(&mut dyn Policy) -> Result<T>,
) -> Result<T> {
    let foreign = |i, s: &Stage, e: &[u32], r| immigrant(host, (i, s, e, r));
    let planner: Box<dyn Planner> = match described.recipe {
        Some(recipe) => Box::new(AntPlanner::new(recipe, chosen_instructions(), &foreign)),
        None => Box::new(Search),
    };
    let forecast = described.history.map(|days| Arc::new(History(days)) as Arc<dyn Forecast>);
    let futures = Futures { forecast, horizon: described.horizon };
    let ask = |view: &View, effort: Effort| {
        in_python(|py| {
            let shown = DayView::new(view, effort, cancel.map(|cancel| cancel.clone_ref(py)));
            Ok(match host.call1(py, (shown,))?.extract(py)? {
                Answer::Orders(numbers) => Choice::Orders(numbers),
                Answer::Routes(routes) => Choice::Routes(routes),
            })
        })
    };
    match described.policy {
        Kind::Greedy => work(&mut Greedy(planner)),
        Kind::Lazy => work(&mut Lazy(planner)),
        Kind::Waiting { reserve } => work(&mut Waiting { planner, reserve }),
        Kind::LookAhead(policy) => work(&mut LookAhead { futures, ..policy }),
        Kind::Icd(policy) => work(&mut ConditionalDispatch { futures, ..policy }),
        Kind::Hindsight => work(&mut Hindsight),
        Kind::Own => work(&mut Own(ask)),
    }
}
