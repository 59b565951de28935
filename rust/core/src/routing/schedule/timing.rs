//! When a vehicle sets off, takes its breaks and starts each stop.
//!
//! From a given departure, a dynamic programme over the stops and the number of breaks taken finds
//! the earliest end. The departure is then put off by as much of the waiting as does no harm.

use super::{Constraint, Rest, Violation, Visit, excess, grace};
use crate::routing::{Activity, Break, Problem, Promise, Vehicle, Window};

/// How many later departures are tried, each of which changes a window or the place of a break.
const DEPARTURES: usize = 12;

/// A leg, and the stop at its end.
#[derive(Clone, Copy, Default)]
pub struct Step {
    /// `None` is the end of the route.
    pub activity: Option<Activity>,
    /// Over a closed road the distance and the time are 0 here, so that sums stay finite.
    pub is_closed: bool,
    /// The length of a closed road, which is finite if only its time is not.
    pub closed_distance: f64,
    pub distance: f64,
    pub travel: f64,
    pub setup: f64,
    /// The time at the stop, with its setup.
    pub work: f64,
    /// When the leg may begin, if it begins a trip.
    pub departure: Window,
    /// The job whose own `departure` closes that window.
    pub closed_by: Option<u32>,
    /// A bit for each break during which the load on this leg may not be on board.
    pub too_full_for: u32,
}

/// The state of a vehicle at the end of a stop.
#[derive(Clone, Copy)]
pub struct Label {
    pub time: f64,
    /// The sum of the amounts by which rules on time have been broken.
    pub violation: f64,
    /// The cost of lateness.
    pub cost: f64,
    /// The time spent waiting since the departure.
    waited: f64,
    /// By how much the departure can be put off at no cost.
    slack: f64,
    /// By how much the departure can be put off without breaking a rule.
    hard_slack: f64,
    /// The number of breaks taken before the last leg.
    from: usize,
}

/// The best time to set off, and what follows from it.
#[derive(Clone, Copy)]
pub struct Departure {
    pub time: f64,
    /// The earliest departure that keeps the same windows and breaks.
    pub earliest: f64,
    pub end: Label,
    pub duration: f64,
    /// How far the duration passes its limit.
    pub overtime: f64,
}

/// What happens along a route, in detail.
#[derive(Default)]
pub struct Trace {
    pub visits: Vec<Visit>,
    pub breaks: Vec<Rest>,
    pub violations: Vec<Violation>,
    /// For each visit, the latest start in its window, and the latest that its leg may begin.
    limits: Vec<(f64, f64)>,
}

/// A route that is ready to be timed.
#[derive(Clone, Copy)]
pub struct Timing<'a> {
    pub problem: &'a Problem,
    pub vehicle: &'a Vehicle,
    pub steps: &'a [Step],
}

impl Label {
    fn at(time: f64) -> Self {
        let (slack, hard_slack) = (f64::INFINITY, f64::INFINITY);
        Self { time, violation: 0.0, cost: 0.0, waited: 0.0, slack, hard_slack, from: 0 }
    }

    fn wait_until(&mut self, time: f64) {
        if time > self.time {
            (self.waited, self.time) = (self.waited + (time - self.time), time);
        }
    }

    /// Notes that `time` should be no later than `limit`, and returns how late it is.
    fn limit(&mut self, time: f64, limit: f64, late_cost: Option<f64>) -> f64 {
        let (late, room) = (excess(time, limit), self.waited + (limit - time).max(0.0));
        self.slack = self.slack.min(room);
        match late_cost {
            Some(cost) => self.cost += cost * late,
            None => {
                self.hard_slack = self.hard_slack.min(room);
                self.violation += late;
            }
        }
        late
    }

    fn is_better_than(&self, other: &Self) -> bool {
        let rounding = grace(self.time);
        let keys = |label: &Self| [label.violation, label.time, label.cost, -label.slack];
        let differs = |(a, b): &(f64, f64)| (a - b).abs() > rounding;
        // Of equals, the one that has taken its breaks sooner is met later, and wins.
        keys(self).into_iter().zip(keys(other)).find(differs).is_none_or(|(a, b)| a < b)
    }
}

/// The first window that is still open at a time, or else the last.
fn window_at(windows: &[Window], time: f64) -> Window {
    let open = windows.iter().find(|window| excess(time, window.closes) == 0.0);
    open.or(windows.last()).copied().unwrap_or(Window::ALWAYS)
}

/// Whether a vehicle that sets off at this time goes without the break.
fn is_off_duty(rest: &Break, departure: f64) -> bool {
    rest.only_on_duty && departure >= Window::hull(&rest.windows).closes
}

impl Timing<'_> {
    /// The departure from `ready` on that breaks least and then costs least. If it `is_punctual`,
    /// it then takes least time, even where time is free.
    pub fn best_departure(
        &self,
        ready: f64,
        is_punctual: bool,
        labels: &mut Vec<Label>,
    ) -> Departure {
        let mut best = self.put_off(ready, labels);
        if self.vehicle.under_way || !self.has_choices() {
            return best;
        }
        let rate = self.vehicle.costs.duration;
        let keys = |d: &Departure| (d.end.violation + d.overtime, d.end.cost + rate * d.duration);
        // The smallest delay that rounding cannot undo takes a stop past the close of its window.
        let nudge = |time: f64| 1e-6 + 1e3 * grace(time);
        let improves = |new: &Departure, old: &Departure| {
            let margin = 4.0 * nudge(new.time);
            let is_shorter = is_punctual && new.duration < old.duration - margin;
            let (new, old) = (keys(new), keys(old));
            (new.0 == 0.0 && old.0 > 0.0)
                || (new.0 <= old.0 && new.1 < old.1 - rate * margin)
                || (is_shorter && new.0 <= old.0 && new.1 <= old.1)
        };
        let optional = self.vehicle.breaks.iter().filter(|rest| rest.only_on_duty);
        let off_duty = optional.map(|rest| Window::hull(&rest.windows).closes);
        let mut starts = off_duty.filter(|&time| time > ready && time.is_finite());
        let mut last = best;
        loop {
            for _ in 0..DEPARTURES {
                let matters = rate > 0.0 || is_punctual || best.overtime > 0.0;
                if !matters || last.end.violation > 0.0 || last.end.waited <= nudge(last.time) {
                    break;
                }
                last = self.put_off(last.time + nudge(last.time), labels);
                best = if improves(&last, &best) { last } else { best };
            }
            let Some(start) = starts.next().filter(|_| keys(&best).0 > 0.0) else { return best };
            last = self.put_off(start, labels);
            best = if improves(&last, &best) { last } else { best };
        }
    }

    /// What it adds to the cost of a departure to set off from `time` on. It is infinite if the
    /// route then breaks a rule.
    pub fn cost_of_waiting(&self, planned: &Departure, time: f64, labels: &mut Vec<Label>) -> f64 {
        let later = self.best_departure(time, false, labels);
        if later.end.violation + later.overtime > 0.0 {
            return f64::INFINITY;
        }
        let longer = self.vehicle.costs.duration * (later.duration - planned.duration);
        excess(later.end.cost + longer, planned.end.cost)
    }

    /// Whether a later departure can change which window is used, or where a break is taken.
    fn has_choices(&self) -> bool {
        let jobs = self.steps.iter().filter_map(|step| step.activity?.job());
        !self.vehicle.breaks.is_empty()
            || jobs.into_iter().any(|job| self.problem.jobs[job as usize].windows.len() > 1)
    }

    /// Puts a departure off while that costs nothing, and further if the duration needs it.
    fn put_off(&self, ready: f64, labels: &mut Vec<Label>) -> Departure {
        let limit = self.vehicle.max_duration.unwrap_or(f64::INFINITY);
        let (mut end, mut time) = (self.drive(ready, labels).0, ready);
        if !self.vehicle.under_way {
            let needed = (end.time - ready - limit).min(end.hard_slack);
            let delay = end.slack.max(needed).min(end.waited);
            time += delay;
            if delay > end.slack {
                end = self.drive(time, labels).0;
            } else {
                end.waited -= delay;
            }
        }
        let duration = (end.time - time).max(0.0);
        let is_over = excess(end.time, time + limit + grace(end.time)) > 0.0;
        let overtime = if is_over { duration - limit } else { 0.0 };
        Departure { time, earliest: ready, end, duration, overtime }
    }

    /// The earliest end from a departure, and the number of breaks taken by then.
    ///
    /// With breaks, `labels` is left with a row for each step and a column for each such number.
    fn drive(&self, departure: f64, labels: &mut Vec<Label>) -> (Label, usize) {
        let (breaks, start) = (&self.vehicle.breaks, Label::at(departure));
        if breaks.is_empty() {
            let advance = |label, step| self.advance(label, step, 0..0, departure, None);
            return (self.steps.iter().fold(start, advance), 0);
        }
        let width = breaks.len() + 1;
        labels.clear();
        for (row, step) in self.steps.iter().enumerate() {
            for taken in 0..width {
                let options = (0..=if row == 0 { 0 } else { taken }).map(|from| {
                    let label = if row == 0 { start } else { labels[(row - 1) * width + from] };
                    Label { from, ..self.advance(label, step, from..taken, departure, None) }
                });
                let best = options.reduce(|a, b| if b.is_better_than(&a) { b } else { a });
                labels.extend(best);
            }
        }
        let ends = &labels[labels.len() - width..];
        let mut best = (ends[width - 1], width - 1);
        for (taken, rest) in breaks.iter().enumerate().rev() {
            let (end, closes) = (ends[taken], Window::hull(&rest.windows).closes);
            let is_over = rest.only_on_duty && excess(end.time, closes) == 0.0;
            if !is_over && !is_off_duty(rest, departure) {
                break;
            }
            best = if end.is_better_than(&best.0) { (end, taken) } else { best };
        }
        best
    }

    /// Drives the route from a departure, and notes all that happens.
    pub fn trace(&self, departure: f64, labels: &mut Vec<Label>) -> (Label, Trace) {
        let (end, mut taken) = self.drive(departure, labels);
        let width = self.vehicle.breaks.len() + 1;
        let mut breaks = vec![0..0; self.steps.len()];
        for (row, range) in breaks.iter_mut().enumerate().rev().filter(|_| width > 1) {
            *range = labels[row * width + taken].from..taken;
            taken = range.start;
        }
        let (mut label, mut trace) = (Label::at(departure), Trace::default());
        for (step, range) in self.steps.iter().zip(breaks) {
            label = self.advance(label, step, range, departure, Some(&mut trace));
        }
        let mut latest = f64::INFINITY;
        for (row, visit) in trace.visits.iter_mut().enumerate().rev() {
            let (closes, leg_begins) = trace.limits[row];
            let rests = trace.breaks.iter().filter(|rest| rest.before as usize == row);
            let resting: f64 = rests.map(|rest| rest.end - rest.start).sum();
            let start = (latest - self.steps[row].work).min(closes).max(visit.start);
            latest = (start - visit.travel - resting).min(leg_begins).max(visit.set_off);
            visit.latest_set_off = latest;
        }
        (end, trace)
    }

    /// Drives one leg with these breaks on it, and does the work at its end.
    fn advance(
        &self,
        mut label: Label,
        step: &Step,
        breaks: std::ops::Range<usize>,
        departure: f64,
        mut trace: Option<&mut Trace>,
    ) -> Label {
        let note = |trace: &mut Option<&mut Trace>, constraint, amount: f64, job, index| {
            if let Some(trace) = trace.as_mut().filter(|_| amount > 0.0) {
                trace.violations.push(Violation { constraint, amount, job, index });
            }
        };
        let number = step.activity.and_then(Activity::job);
        let job = number.map(|job| &self.problem.jobs[job as usize]);
        let ready = label.time;
        let mut set_off = ready.max(step.departure.opens);
        let mut leg_begins = step.departure.closes;
        if step.closed_by.is_some() {
            let late = label.limit(ready, leg_begins, None).max(excess(set_off, leg_begins));
            label.violation += late - excess(ready, leg_begins);
            note(&mut trace, Constraint::Departure, late, step.closed_by, None);
        }
        set_off = set_off.max(job.and_then(|job| job.release).unwrap_or(set_off));
        let (mut now, mut ahead, mut resting) = (ready, step.travel, 0.0);
        for index in breaks {
            let rest = &self.vehicle.breaks[index];
            if is_off_duty(rest, departure) {
                continue;
            }
            let window = window_at(&rest.windows, now);
            let start = now.max(window.opens);
            ahead -= (start - now.max(set_off)).clamp(0.0, ahead);
            // A later departure moves the break only once it has used up the time before it.
            label.limit(ready + resting, window.closes, None);
            let late = excess(start, window.closes);
            label.violation += late - excess(ready + resting, window.closes);
            note(&mut trace, Constraint::Break, late, None, Some(index as u32));
            if step.too_full_for >> index & 1 == 1 {
                label.violation += 1.0 + rest.duration;
            }
            leg_begins = leg_begins.min(window.closes - resting);
            (now, resting) = (start + rest.duration, resting + rest.duration);
            if let Some(trace) = &mut trace {
                let (index, before) = (index as u32, trace.visits.len() as u32);
                let driven = step.travel - ahead;
                trace.breaks.push(Rest { index, before, start, end: now, driven });
            }
        }
        let arrival = now.max(set_off) + ahead;
        label.time = ready + step.travel + resting;
        label.wait_until(arrival);
        label.time = arrival;
        let (window, constraint, index) = match (step.activity, job) {
            (Some(Activity::Reload(index)), _) => {
                (self.vehicle.reloads[index as usize].window, Constraint::ReloadWindow, Some(index))
            }
            (_, Some(job)) => (window_at(&job.windows, arrival), Constraint::Window, None),
            _ => (Window { opens: arrival, ..self.vehicle.shift }, Constraint::Shift, None),
        };
        label.wait_until(window.opens);
        let (start, is_last) = (label.time, job.is_some_and(|j| j.windows.last() == Some(&window)));
        let late_cost = job.and_then(|job| job.late_cost).filter(|_| is_last);
        let late = label.limit(start, window.closes, late_cost);
        note(&mut trace, constraint, if late_cost.is_some() { 0.0 } else { late }, number, index);
        let mut closes = window.closes;
        if let Some(Promise { by, cost }) = job.and_then(|job| job.promise) {
            label.limit(start, by, Some(cost));
            closes = closes.min(by);
        }
        label.time += step.work;
        if let Some(trace) = trace {
            let Step { setup, distance, travel, .. } = *step;
            let times =
                Visit { set_off, arrival, start, end: label.time, late, ..Visit::default() };
            trace.visits.push(Visit { setup, distance, travel, ..times });
            trace.limits.push((closes, leg_begins));
        }
        label
    }
}
