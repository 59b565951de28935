//! Users' Python code, called from the engine: whole algorithms, and immigrant sources.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use dynaco_core::colony::Foreign;
use dynaco_core::control::Control;
use dynaco_core::environment::{self, look_up};
use dynaco_core::problem::Solution;
use dynaco_core::run::Algorithm;
use dynaco_core::{Error, Result};
use pyo3::prelude::*;

use crate::session::in_python;
use crate::stage::{Stage, indices};

/// Diversity is measured on at most this many of an iteration's tours: the last.
const KEPT_TOURS: usize = 1000;

/// What has been evaluated in one environment.
#[derive(Default)]
pub struct Ledger(Mutex<Entries>);

#[derive(Default)]
struct Entries {
    best: Option<Solution>,
    recent: Vec<Solution>,
}

impl Ledger {
    fn entries(&self) -> MutexGuard<'_, Entries> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn book(&self, batch: Vec<Solution>) {
        let Entries { best, recent } = &mut *self.entries();
        if let Some(found) = Solution::shortest(&batch)
            && best.as_ref().is_none_or(|best| found.length < best.length)
        {
            *best = Some(found.clone());
        }
        recent.extend(batch);
        recent.drain(..recent.len().saturating_sub(KEPT_TOURS));
    }
}

/// A Python object with `change(stage)` and `step()`.
pub struct Guest {
    host: Py<PyAny>,
    ledger: Arc<Ledger>,
    seen: Entries,
}

impl Guest {
    pub fn new(host: Py<PyAny>, stage: &environment::Stage, control: Control) -> Result<Self> {
        let mut guest = Self { host, ledger: Arc::default(), seen: Entries::default() };
        guest.change(stage, control)?;
        Ok(guest)
    }

    fn read_ledger(&mut self) {
        let mut entries = self.ledger.entries();
        self.seen = Entries { best: entries.best.clone(), recent: entries.recent.split_off(0) };
    }
}

impl Algorithm for Guest {
    fn change(&mut self, stage: &environment::Stage, _: Control) -> Result<()> {
        self.ledger = Arc::default();
        let stage = Stage { stage: stage.clone(), ledger: Some(self.ledger.clone()) };
        in_python(|py| self.host.call_method1(py, "change", (stage,)).map(drop))?;
        self.read_ledger();
        Ok(())
    }

    fn step(&mut self, _: Foreign, _: Control) -> Result<()> {
        in_python(|py| self.host.call_method0(py, "step").map(drop))?;
        self.read_ledger();
        Ok(())
    }

    fn best(&self) -> Option<&Solution> {
        self.seen.best.as_ref()
    }

    fn tours(&self) -> &[Solution] {
        &self.seen.recent
    }
}

/// Asks `sources(index, stage, elite, seed)` for an immigrant, and checks it.
pub fn immigrant(
    sources: &Py<PyAny>,
    (index, stage, elite, seed): (usize, &environment::Stage, &[u32], u64),
) -> Result<Vec<u32>> {
    let numbers: Vec<i64> = in_python(|py| {
        let elite = indices(py, look_up(&stage.number_at, elite));
        sources.call1(py, (index, Stage::from(stage.clone()), elite, seed))?.extract(py)
    })?;
    let refusal =
        |cause| Error::Invalid(format!("an immigrant source gave no valid tour: {cause}"));
    stage.reader().order(&numbers).map_err(refusal)
}
