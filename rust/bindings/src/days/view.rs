//! One decision, as a policy in Python sees it.

use std::sync::{Mutex, MutexGuard, PoisonError};

use dynaco_core::days::{Effort, Order, View};
use dynaco_core::routing::Job;
use pyo3::prelude::*;

use super::to_json;
use crate::session::{Cancel, Session, invalid};

/// A copy of the view, which a policy may keep after its decision.
#[pyclass(frozen, module = "dynaco._engine")]
pub struct DayView {
    view: View,
    /// The orders that have been sampled. They have the numbers −1, −2, and so on.
    imagined: Mutex<Vec<Job>>,
    /// The iterations and the seconds of the decision.
    #[pyo3(get)]
    budget: (Option<u64>, Option<f64>),
    #[pyo3(get)]
    seed: u64,
    threads: usize,
    cancel: Option<Py<Cancel>>,
}

impl DayView {
    pub fn new(view: &View, effort: Effort, cancel: Option<Py<Cancel>>) -> Self {
        Self {
            view: view.clone(),
            imagined: Mutex::default(),
            budget: (effort.iterations, effort.seconds()),
            seed: effort.seed,
            threads: effort.control.threads(),
            cancel,
        }
    }

    fn imagined(&self) -> MutexGuard<'_, Vec<Job>> {
        self.imagined.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[pymethods]
impl DayView {
    /// The index of the decision, its time and that of the next, the orders, and which must go.
    fn describe(&self) -> PyResult<String> {
        let view = &self.view;
        let order = |(job, given): (usize, &Job)| {
            Order::of(view.numbers[job].into(), given, view.releases[job])
        };
        let orders: Vec<_> = view.problem.jobs.iter().enumerate().map(order).collect();
        to_json((view.index, view.now(), view.next(), orders, &view.must_go))
    }

    fn sample(&self, horizon: Option<usize>, seed: u64) -> PyResult<String> {
        let (jobs, mut imagined) = (self.view.sample(horizon, seed), self.imagined());
        let order = |(number, job): (i64, &Job)| {
            Order::of(-number, job, job.release.unwrap_or(job.departure.opens))
        };
        let orders: Vec<_> = (imagined.len() as i64 + 1..).zip(&jobs).map(order).collect();
        imagined.extend(jobs);
        to_json(orders)
    }

    /// The routes of some open orders and some imagined ones, by their numbers. None may repeat.
    fn solve(
        &self,
        py: Python,
        orders: (Vec<i64>, Vec<i64>),
        budget: (Option<u64>, Option<f64>),
        seed: u64,
    ) -> PyResult<String> {
        let ((open, imagined), (iterations, seconds)) = (orders, budget);
        let sampled = |&number: &i64| {
            let job = self.imagined().get(number.unsigned_abs().wrapping_sub(1) as usize).cloned();
            job.ok_or_else(|| invalid(format!("order {number} was not sampled from this view")))
        };
        let imagined = imagined.iter().map(sampled).collect::<PyResult<_>>()?;
        let (threads, cancel) = (self.threads, self.cancel.as_ref().map(Py::get));
        to_json(Session { threads, seconds, cancel }.call(py, |control| {
            let effort = Effort { iterations, seed, control };
            self.view.trial(&self.view.jobs_numbered(&open)?, imagined, effort)
        })?)
    }

    /// The distance and the travel time between two locations.
    fn road(&self, start: u32, end: u32) -> PyResult<(f64, f64)> {
        let roads = &self.view.problem.profiles[0];
        if start.max(end) as usize >= roads.size() {
            return Err(invalid("there is no such place"));
        }
        Ok((roads.distance(start, end), roads.travel_time(start, end)))
    }
}
