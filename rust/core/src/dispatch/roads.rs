//! Distances and travel times as they stand: those given, with added places and edited roads.
//!
//! The state holds only a [`Layout`], which names tables by number. [`Roads`] holds the tables,
//! and puts them together when a plan or a new report needs them.

use std::collections::HashMap;
use std::sync::{Arc, LazyLock};

use serde::{Deserialize, Serialize};

use super::events::{Drive, RoadChange, Task};
use super::records::{Leg, Trip};
use super::refusal::RefusalKind::{Invalid, NameTaken, UnknownPlace};
use super::refusal::{Verdict, refuse};
use crate::problem::{Distances, Point, RoadEdits};
use crate::routing::{Profile, Travel, Vehicle};
use crate::{Error, Result};

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Measure {
    Distance,
    Duration,
}

/// A table that the caller gave whole.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Table {
    pub number: u32,
    /// The number of places that it covers. Those after them bring rows of their own.
    pub size: u32,
    /// Whether it follows from coordinates.
    #[serde(default)]
    pub of_points: bool,
}

/// Where travel times come from.
#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Pace {
    Speed(f64),
    Durations(Table),
}

/// The tables that a vehicle has in place of the common ones.
#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct OwnTables {
    pub distances: Option<Table>,
    pub durations: Option<Table>,
    pub leg_costs: Option<Table>,
}

/// The ways from a new place to each one before it, and back. `None` stands for no way.
#[derive(Clone, Serialize, Deserialize)]
pub struct Ways {
    pub out: Vec<Option<f64>>,
    pub back: Vec<Option<f64>>,
}

/// A place that an event adds after those of the instance.
#[derive(Clone, Serialize, Deserialize)]
pub struct NewPlace {
    pub row: u32,
    pub name: Option<String>,
    pub coordinates: Option<Vec<f64>>,
    pub distances: Option<Ways>,
    pub durations: Option<Ways>,
    /// Whether its event was undone. It then keeps its row only for the sake of later places.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub withdrawn: bool,
}

/// Which tables, added places and edited roads are in force.
#[derive(Clone, Serialize, Deserialize)]
pub struct Layout {
    /// The number of places that the dispatcher was made with.
    given: u32,
    distances: Table,
    pace: Pace,
    #[serde(default)]
    added: Vec<NewPlace>,
    #[serde(default)]
    distance_edits: RoadEdits,
    #[serde(default)]
    duration_edits: RoadEdits,
    /// The profiles after the common one.
    #[serde(default)]
    own: Vec<OwnTables>,
    /// The number of changes so far, so that [`Roads`] can tell whether its network is out of date.
    #[serde(skip)]
    revision: u64,
}

impl Layout {
    pub fn size(&self) -> u32 {
        self.given + self.added.len() as u32
    }

    pub fn added(&self) -> &[NewPlace] {
        &self.added
    }

    /// Whether a new place needs distances of its own, and whether travel times.
    pub fn needs_ways(&self) -> (bool, bool) {
        (!self.distances.of_points, matches!(self.pace, Pace::Durations(_)))
    }

    fn added_at(&self, site: u32) -> Option<&NewPlace> {
        self.added.get(site.checked_sub(self.given)? as usize)
    }

    /// Refuses a site that is neither known nor that of the `new` place.
    pub(super) fn check(&self, site: u32, new: Option<&NewPlace>) -> Verdict {
        if self.added_at(site).is_some_and(|place| place.withdrawn) {
            refuse(UnknownPlace, format!("there is no place {site}: it was taken back"))
        } else if site < self.size() + u32::from(new.is_some()) {
            Ok(())
        } else {
            let last = self.size() - 1;
            refuse(UnknownPlace, format!("there is no place {site}: they run from 0 to {last}"))
        }
    }

    pub(super) fn check_vehicle(&self, vehicle: &Vehicle) -> Verdict {
        let reloads = vehicle.reloads.iter().map(|reload| reload.location);
        let mut sites = vehicle.start.into_iter().chain(vehicle.end).chain(reloads);
        sites.try_for_each(|site| self.check(site, None))
    }

    pub(super) fn check_new(&self, place: &NewPlace) -> Verdict {
        let (size, (distances, durations)) = (self.size() as usize, self.needs_ways());
        let is_whole = |ways: &Option<Ways>| {
            ways.as_ref().is_some_and(|ways| ways.out.len() == size && ways.back.len() == size)
        };
        let is_namesake = |other: &NewPlace| !other.withdrawn && other.name == place.name;
        let lacks = if place.row as usize != size {
            "the next row"
        } else if !distances && place.coordinates.is_none() {
            "its coordinates"
        } else if distances && !is_whole(&place.distances) {
            "its distances to every other place"
        } else if durations && !is_whole(&place.durations) {
            "its travel times to every other place"
        } else if let Some(name) = place.name.as_ref()
            && self.added.iter().any(is_namesake)
        {
            return refuse(NameTaken, format!("there is already a place {name:?}"));
        } else {
            return Ok(());
        };
        refuse(Invalid, format!("a new place needs {lacks}"))
    }

    pub(super) fn add(&mut self, place: NewPlace) {
        self.added.push(place);
        self.revision += 1;
    }

    /// The index of the profile with these tables. Nothing may be refused after this.
    pub(super) fn profile(&mut self, tables: OwnTables) -> Verdict<u32> {
        if tables == OwnTables::default() {
            return Ok(0);
        }
        let (all, size) = ([tables.distances, tables.durations, tables.leg_costs], self.size());
        if let Some(table) = all.iter().flatten().find(|table| table.size > size) {
            return refuse(Invalid, format!("there are {size} places, not {}", table.size));
        }
        let index = self.own.iter().position(|&own| own == tables).unwrap_or_else(|| {
            self.own.push(tables);
            self.revision += 1;
            self.own.len() - 1
        });
        Ok(index as u32 + 1)
    }

    pub(super) fn set_road(&mut self, road: &mut RoadChange, roads: &mut Roads) -> Verdict {
        let (from, to) = road.ends;
        self.check(from, None).and(self.check(to, None))?;
        if from == to {
            return refuse(Invalid, "a road needs two different places".into());
        }
        let both_ways = match road.both_ways {
            Some(both_ways) => both_ways,
            None => *road.both_ways.insert(roads.is_symmetric(self, road.measure)?),
        };
        let edits = match road.measure {
            Measure::Distance => &mut self.distance_edits,
            Measure::Duration => &mut self.duration_edits,
        };
        edits.set(from, to, road.value.or(road.closed.then_some(f64::INFINITY)), both_ways)?;
        self.revision += 1;
        Ok(())
    }

    /// Replaces whole tables. Their edits go, unless they are to be kept.
    pub(super) fn update(
        &mut self,
        distances: Option<Table>,
        pace: Option<Pace>,
        keep_edits: bool,
    ) -> Verdict {
        let durations = if let Some(Pace::Durations(table)) = pace { Some(table) } else { None };
        let places = self.size();
        for (what, table) in [("distances", distances), ("durations", durations)] {
            if let Some(Table { size, .. }) = table.filter(|table| table.size != places) {
                return refuse(
                    Invalid,
                    format!("there are {places} places, but {what} for {size}"),
                );
            }
        }
        if distances.is_some() && !keep_edits {
            self.distance_edits = RoadEdits::default();
        }
        if durations.is_some() && !keep_edits {
            self.duration_edits = RoadEdits::default();
        }
        (self.distances, self.pace) =
            (distances.unwrap_or(self.distances), pace.unwrap_or(self.pace));
        self.revision += 1;
        Ok(())
    }
}

/// The roads as every vehicle travels them. The first profile is the common one.
pub struct Network {
    pub profiles: Vec<Profile>,
    /// The distance that is usually covered in a unit of time.
    pub speed: f64,
}

impl Network {
    pub(super) fn drive(&self, vehicle: &Vehicle, from: u32, to: u32) -> Drive {
        let profile = &self.profiles[vehicle.profile as usize];
        let travel = profile.travel_time(from, to) / vehicle.speed_factor;
        Drive {
            from,
            to,
            distance: profile.distance(from, to),
            travel,
            toll: profile.toll(from, to),
        }
    }

    /// The time that a leg takes now. A road that closes behind a vehicle does not stop it.
    pub(super) fn travel(&self, trip: &Trip, leg: &Leg) -> f64 {
        let now = self.drive(&trip.vehicle, leg.drive.from, leg.drive.to).travel;
        if now.is_finite() && !matches!(leg.task, Task::Break(_)) { now } else { leg.drive.travel }
    }
}

/// The tables that a [`Layout`] names, and the [`Network`] that they last made.
#[derive(Clone, Default)]
pub struct Roads {
    tables: HashMap<u32, Arc<Distances>>,
    /// The tables in use, with the places that were added after them.
    grown: HashMap<u32, Arc<Distances>>,
    /// The network of one revision of the layout.
    network: Option<(u64, Arc<Network>)>,
}

impl Roads {
    /// Holds a table under a number, or with `None` lets it go.
    pub fn keep(&mut self, number: u32, table: Option<Arc<Distances>>) {
        self.grown.remove(&number);
        match table {
            Some(table) => self.tables.insert(number, table),
            None => self.tables.remove(&number),
        };
    }

    /// The same tables, for a layout with another history.
    pub(super) fn afresh(&self) -> Self {
        Self { tables: self.tables.clone(), ..Self::default() }
    }

    pub(super) fn covers(&self, layout: &Layout) -> bool {
        let has = |table: Table| self.tables.contains_key(&table.number);
        has(layout.distances) && !matches!(layout.pace, Pace::Durations(table) if !has(table))
    }

    pub(super) fn network(&mut self, layout: &Layout) -> Result<Arc<Network>> {
        if let Some((_, known)) = self.network.as_ref().filter(|(of, _)| *of == layout.revision) {
            return Ok(known.clone());
        }
        let distances = self.common(layout, layout.distances, Measure::Distance)?;
        let travel = match layout.pace {
            Pace::Speed(speed) => Travel::Speed(speed),
            Pace::Durations(table) => {
                Travel::Durations(self.common(layout, table, Measure::Duration)?)
            }
        };
        let mut profiles = vec![edited(layout, &distances, &travel)?];
        for own in &layout.own {
            // A vehicle's own tables take the common ways to the places that they lack.
            let plain = Profile::new(distances.clone(), travel.clone());
            let mut grown = |table: Option<Table>, way: &dyn Fn(u32, u32) -> f64| {
                table.map(|table| self.grow(layout, table, way)).transpose()
            };
            let lengths = grown(own.distances, &|a, b| plain.distance(a, b))?;
            let times = grown(own.durations, &|a, b| plain.travel_time(a, b))?;
            let profile = edited(
                layout,
                lengths.as_ref().unwrap_or(&distances),
                &times.map_or(travel.clone(), Travel::Durations),
            )?;
            let tolls = grown(own.leg_costs, &|_, _| 0.0)?;
            profiles.push(tolls.into_iter().fold(profile, Profile::with_tolls));
        }
        let network = Arc::new(Network { speed: usual_speed(&profiles[0]), profiles });
        self.network = Some((layout.revision, network.clone()));
        Ok(network)
    }

    /// Whether a table is the same both ways, apart from its edits.
    pub(super) fn is_symmetric(&mut self, layout: &Layout, measure: Measure) -> Result<bool> {
        let table = match (measure, layout.pace) {
            (Measure::Duration, Pace::Durations(table)) => self.common(layout, table, measure),
            _ => self.common(layout, layout.distances, Measure::Distance),
        };
        Ok(table?.is_symmetric())
    }

    fn latest(&self, table: Table) -> Result<Arc<Distances>> {
        let found = self.grown.get(&table.number).or(self.tables.get(&table.number));
        let missing = || Error::Invalid("the dispatcher does not match its places".into());
        found.filter(|found| found.size() >= table.size as usize).cloned().ok_or_else(missing)
    }

    fn common(&mut self, layout: &Layout, table: Table, of: Measure) -> Result<Arc<Distances>> {
        let place = |site: u32| &layout.added[(site - layout.given) as usize];
        if !table.of_points {
            return self.grow(layout, table, &|from, to| {
                let new = place(from.max(to));
                let ways = if of == Measure::Distance { &new.distances } else { &new.durations };
                let way = |ways: &Ways| {
                    if from > to { ways.out[to as usize] } else { ways.back[from as usize] }
                };
                ways.as_ref().and_then(way).unwrap_or(f64::INFINITY)
            });
        }
        let known = self.latest(table)?;
        let point = |site| -> Point {
            let given = place(site).coordinates.as_deref().unwrap_or_default();
            std::array::from_fn(|axis| given.get(axis).copied().unwrap_or(0.0))
        };
        let points = Vec::from_iter((known.size() as u32..layout.size()).map(point));
        let grown = if points.is_empty() { known } else { known.with_points(&points)?.into() };
        self.grown.insert(table.number, grown.clone());
        Ok(grown)
    }

    /// A matrix with the `way` between any two places of which it lacks one.
    fn grow(
        &mut self,
        layout: &Layout,
        table: Table,
        way: &dyn Fn(u32, u32) -> f64,
    ) -> Result<Arc<Distances>> {
        let known = self.latest(table)?;
        let ways = |new: u32| (0..new).map(|old| (way(new, old), way(old, new))).unzip();
        let ways: Vec<(Vec<_>, Vec<_>)> = (known.size() as u32..layout.size()).map(ways).collect();
        let rows = Vec::from_iter(ways.iter().map(|(out, back)| (&out[..], &back[..])));
        let grown = if rows.is_empty() { known } else { known.with_rows(&rows)?.into() };
        self.grown.insert(table.number, grown.clone());
        Ok(grown)
    }
}

/// These tables with the layout's edits in force. A time that comes from a speed follows an
/// edited distance.
fn edited(layout: &Layout, distances: &Arc<Distances>, travel: &Travel) -> Result<Profile> {
    let (lengths, times) = (&layout.distance_edits, &layout.duration_edits);
    let travel = match *travel {
        Travel::Durations(ref table) => Travel::Durations(times.laid_over(table, |site| site)?),
        Travel::Speed(speed) if !times.is_empty() => {
            let as_lengths = times.iter().map(|(from, to, time)| (from, to, time * speed));
            let all: RoadEdits = lengths.iter().chain(as_lengths).collect();
            Travel::SpeedOver(speed, all.laid_over(distances, |site| site)?)
        }
        _ => travel.clone(),
    };
    Ok(Profile::new(lengths.laid_over(distances, |site| site)?, travel))
}

/// The mean speed over the first few roads. It only sets the scale of the price of a promise.
fn usual_speed(profile: &Profile) -> f64 {
    let sites = 1..profile.size().min(32) as u32;
    let ways = sites.map(|to| (profile.distance(to - 1, to), profile.travel_time(to - 1, to)));
    let open = ways.filter(|(_, time)| time.is_finite());
    let (distance, time) = open.fold((0.0, 0.0), |sum, way| (sum.0 + way.0, sum.1 + way.1));
    Some(distance / time).filter(|speed: &f64| speed.is_normal()).unwrap_or(1.0)
}

/// Roads on which to check an order or a vehicle apart from its places.
pub(super) fn smallest_profile() -> &'static Profile {
    static PROFILE: LazyLock<Profile> = LazyLock::new(|| {
        let distances = Distances::from_matrix(2, vec![0.0; 4]).expect("the matrix is square");
        Profile::new(distances.into(), Travel::Speed(1.0))
    });
    &PROFILE
}
