//! One call into the engine: no GIL, no escaping panic, and an ear for signals.

use std::cell::{Cell, RefCell};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use dynaco_core::Error;
use dynaco_core::ants::Instructions;
use dynaco_core::control::{Control, Workers};
use pyo3::exceptions::{PyKeyboardInterrupt, PyRuntimeError, PyTimeoutError};
use pyo3::prelude::*;

pyo3::import_exception!(dynaco.errors, InputError);

const SIGNAL_PERIOD: Duration = Duration::from_millis(50);

thread_local! {
    /// The Python error that is unwinding the engine. Python only ever runs on the calling thread.
    static RAISED: RefCell<Option<PyErr>> = const { RefCell::new(None) };
    /// When this thread last looked for signals. The engine's helper threads never do.
    static LISTENED: Cell<Option<Instant>> = const { Cell::new(None) };
}

/// Stops runs on other threads, which signals do not reach.
#[pyclass(frozen, module = "dynaco._engine")]
#[derive(Default)]
pub struct Cancel(AtomicBool);

#[pymethods]
impl Cancel {
    #[new]
    fn new() -> Self {
        Self::default()
    }

    fn set(&self) {
        self.0.store(true, Relaxed);
    }

    fn is_set(&self) -> bool {
        self.0.load(Relaxed)
    }
}

#[derive(Clone, Copy)]
pub struct Session<'a> {
    pub threads: usize,
    pub seconds: Option<f64>,
    pub cancel: Option<&'a Cancel>,
}

impl Session<'_> {
    pub const PLAIN: Self = Self { threads: 1, seconds: None, cancel: None };

    pub fn call<T: Send>(
        self,
        py: Python,
        work: impl FnOnce(Control) -> dynaco_core::Result<T> + Send,
    ) -> PyResult<T> {
        let deadline = self.seconds.map(duration).transpose()?.map(|time| Instant::now() + time);
        let signalled = AtomicBool::new(false);
        let interrupted = || {
            if LISTENED.get().is_some_and(|last| last.elapsed() > SIGNAL_PERIOD) {
                LISTENED.set(Some(Instant::now()));
                signalled.fetch_or(in_python(|py| py.check_signals()).is_err(), Relaxed);
            }
            signalled.load(Relaxed) || self.cancel.is_some_and(|cancel| cancel.0.load(Relaxed))
        };
        LISTENED.set(Some(Instant::now()));
        let outcome = py.detach(|| {
            catch_unwind(AssertUnwindSafe(|| {
                let workers = &Workers::new(self.threads)?;
                work(Control { workers, interrupted: &interrupted, deadline })
            }))
        });
        if let Some(raised) = RAISED.take() {
            return Err(raised);
        }
        match outcome {
            Ok(Ok(value)) => Ok(value),
            Ok(Err(Error::Interrupted)) => Err(PyKeyboardInterrupt::new_err(())),
            Ok(Err(Error::OutOfTime)) => Err(PyTimeoutError::new_err(())),
            Ok(Err(error)) => Err(invalid(error)),
            Err(_) => Err(PyRuntimeError::new_err("a fault in dynaco's engine; please report it")),
        }
    }
}

/// Runs Python from within a [`Session::call`], which then raises any error as it was.
pub fn in_python<T>(work: impl FnOnce(Python) -> PyResult<T>) -> dynaco_core::Result<T> {
    Python::attach(work).map_err(|error| {
        RAISED.set(Some(error));
        Error::Interrupted
    })
}

pub fn invalid(cause: impl ToString) -> PyErr {
    InputError::new_err(cause.to_string())
}

pub fn duration(seconds: f64) -> PyResult<Duration> {
    Duration::try_from_secs_f64(seconds).map_err(invalid)
}

pub fn from_json<T: serde::de::DeserializeOwned>(text: &str) -> PyResult<T> {
    serde_json::from_str(text).map_err(invalid)
}

/// The variant of an enum that Python names.
pub fn from_name<T: serde::de::DeserializeOwned>(name: &str) -> PyResult<T> {
    from_json(&format!("{name:?}"))
}

pub fn chosen_instructions() -> Instructions {
    match std::env::var_os("DYNACO_PORTABLE") {
        Some(value) if !value.is_empty() && value != "0" => {
            let named = Instructions::available().into_iter().find(|path| value == path.name());
            named.unwrap_or(Instructions::PORTABLE)
        }
        _ => Instructions::fastest(),
    }
}

/// The name of the path that a colony made now would take.
#[pyfunction]
pub fn instructions() -> &'static str {
    chosen_instructions().name()
}
