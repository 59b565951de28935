//! A heuristic η of the user's own, in place of 1/d, and candidate lists of the user's own.

use super::{Entries, Neighbours, Problem, invert, unvisited};
use crate::control::Control;
use crate::{Error, Result};

/// How desirable each edge is before any pheromone, and which edges are candidates.
///
/// An edge with η = 0 is taken only when an ant has no other.
pub struct Heuristic {
    size: usize,
    /// Without values, η is 1/d.
    values: Option<Values>,
    /// The listed candidates of each place. Without them, the candidates are the heaviest entries.
    lists: Option<Vec<Vec<u32>>>,
}

/// The entries between places. Each is 0 or a normal number, and a forbidden edge has 0.
enum Values {
    /// The whole matrix, row by row.
    Dense(Vec<f64>),
    /// The entries above 0 of each row, in the order of their places.
    Sparse(Vec<Vec<(u32, f64)>>),
}

impl Heuristic {
    /// Takes a matrix and lists of equal length, both by the city numbers in `number_at`.
    ///
    /// An infinite entry counts as ten times the largest finite one. In a list, −1 is padding.
    ///
    /// ```
    /// use dynaco_core::problem::{Distances, Entries, Heuristic, Problem};
    /// let problem = Problem::new(Distances::from_matrix(2, vec![0.0, 3.0, 3.0, 0.0])?);
    /// let entries = Entries::Dense(&[0.0, 0.5, -1.0, 0.0]);
    /// assert!(Heuristic::new(&problem, &[0, 1], Some(entries), None).is_err());
    /// # Ok::<(), dynaco_core::Error>(())
    /// ```
    pub fn new(
        problem: &Problem,
        number_at: &[u32],
        entries: Option<Entries>,
        lists: Option<&[i64]>,
    ) -> Result<Self> {
        let values = entries.map(|entries| Values::new(problem, number_at, entries)).transpose()?;
        let lists = lists.map(|lists| read_lists(problem, number_at, lists)).transpose()?;
        Ok(Self { size: problem.size(), values, lists })
    }

    /// The entry of an edge, or `None` if η is 1/d.
    #[inline(always)]
    pub(crate) fn get(&self, from: u32, to: u32) -> Option<f64> {
        Some(match self.values.as_ref()? {
            Values::Dense(matrix) => matrix[from as usize * self.size + to as usize],
            Values::Sparse(rows) => {
                let row = &rows[from as usize];
                row.binary_search_by_key(&to, |entry| entry.0).map_or(0.0, |index| row[index].1)
            }
        })
    }

    /// The place in the set `open` with the largest entry from `from`, if any is above 0.
    #[inline(always)]
    pub(crate) fn heaviest_of(&self, open: &[u32], from: u32) -> Option<u32> {
        // The bits of a number of 0 or more sort as it does, and are compared without a branch.
        let mut best = (0, 0);
        let mut offer = |to: u32, entry: f64| {
            let bits = entry.to_bits();
            best = std::hint::select_unpredictable(bits > best.1, (to, bits), best);
        };
        match self.values.as_ref()? {
            Values::Dense(matrix) => {
                let row = &matrix[from as usize * self.size..][..self.size];
                // Two words make one loop, whose end is then mispredicted half as often.
                for (first, words) in (0..).step_by(64).zip(open.chunks(2)) {
                    let mut left = words.iter().rfold(0, |all, &word| all << 32 | u64::from(word));
                    while left != 0 {
                        let to = first + left.trailing_zeros();
                        offer(to, row[to as usize]);
                        left &= left - 1;
                    }
                }
            }
            Values::Sparse(rows) => {
                let row = rows[from as usize].iter();
                row.filter(|entry| unvisited::contains(open, entry.0))
                    .for_each(|&(to, entry)| offer(to, entry));
            }
        }
        (best.1 > 0).then_some(best.0)
    }

    /// Whether η is the user's, and not 1/d.
    pub(crate) fn has_values(&self) -> bool {
        self.values.is_some()
    }

    /// Whether the lists are the user's, in which case a better edge may lie outside them.
    pub(crate) fn has_lists(&self) -> bool {
        self.lists.is_some()
    }

    /// The user's lists, or else up to `count` of the heaviest entries of each row. Both come
    /// heaviest first, and with neither matrix nor lists they are the nearest places.
    pub(crate) fn candidates(
        &self,
        problem: &Problem,
        count: usize,
        control: Control,
    ) -> Result<Neighbours> {
        if self.size != problem.size() {
            return Err(Error::Invalid("the heuristic was made for other cities".into()));
        }
        let longest = match (&self.lists, &self.values) {
            (Some(lists), _) => lists.iter().map(Vec::len).max(),
            (_, Some(Values::Sparse(rows))) => rows.iter().map(|row| row.len().min(count)).max(),
            (_, Some(Values::Dense(_))) => Some(count),
            (None, None) => return Neighbours::new(problem, count, control),
        };
        let (width, map) = (longest.unwrap_or(0).clamp(1, self.size - 1), &problem.distances);
        let fill = |from: u32, row: &mut Vec<(u32, f64)>| {
            self.contenders(problem, from, width, row);
            let order = |a: &(u32, f64), b: &(u32, f64)| {
                let nearer = || map.get(from, a.0).total_cmp(&map.get(from, b.0));
                b.1.total_cmp(&a.1).then_with(nearer).then(a.0.cmp(&b.0))
            };
            if row.len() > 2 * width {
                row.select_nth_unstable_by(width, order);
                row.truncate(width);
            }
            row.sort_unstable_by(order);
            row.truncate(width);
            row.iter_mut().for_each(|edge| edge.1 = map.get(from, edge.0));
        };
        Neighbours::filled(self.size, width, control, fill)
    }

    /// Fills `row` with places and their entries, among which are the candidates of `from`.
    fn contenders(&self, problem: &Problem, from: u32, width: usize, row: &mut Vec<(u32, f64)>) {
        match (&self.lists, &self.values) {
            (Some(lists), _) => {
                let entry = |&to: &u32| (to, self.get(from, to).unwrap_or(1.0));
                row.extend(lists[from as usize].iter().map(entry));
            }
            (_, Some(Values::Sparse(rows))) => row.extend(&rows[from as usize]),
            (_, Some(Values::Dense(matrix))) => {
                let entries = &matrix[from as usize * self.size..][..self.size];
                // One more than the width is kept, since the depot may be among them.
                let least = lower_bound(entries, width + 1);
                let mut count = 0;
                row.resize(self.size, (0, 0.0));
                for (to, &entry) in (0..).zip(entries) {
                    row[count] = (to, entry);
                    count += usize::from(entry >= least);
                }
                row.truncate(count);
            }
            (None, None) => {}
        }
        row.retain(|&(to, entry)| entry > 0.0 && Some(to) != problem.depot());
    }
}

/// A value that at least `count` of the entries reach, and usually not many more.
///
/// It is the least of the maxima of `count` interleaved groups, which takes no branch.
fn lower_bound(entries: &[f64], count: usize) -> f64 {
    let mut maxima = vec![0.0; count];
    for chunk in entries.chunks(count) {
        for (top, &entry) in maxima.iter_mut().zip(chunk) {
            *top = if entry > *top { entry } else { *top };
        }
    }
    maxima.into_iter().fold(f64::INFINITY, f64::min)
}

impl Values {
    fn new(problem: &Problem, number_at: &[u32], entries: Entries) -> Result<Self> {
        let largest = entries.check(problem.size(), "the heuristic", true)?;
        let ceiling = if largest > 0.0 { (10.0 * largest).min(f64::MAX) } else { 1.0 };
        let usable = |entry: f64| match entry {
            0.0 => 0.0,
            _ => entry.clamp(f64::MIN_POSITIVE, ceiling.max(f64::MIN_POSITIVE)),
        };
        let (size, map) = (problem.size(), &problem.distances);
        let forbids = map.reported(f64::MAX).is_infinite();
        let is_closed = |from, to| forbids && map.reported(map.get(from, to)).is_infinite();
        if let Entries::Dense(given) = entries {
            let mut matrix = Vec::with_capacity(size * size);
            for (from, &number) in (0..).zip(number_at) {
                let (given, start) = (&given[number as usize * size..][..size], matrix.len());
                matrix.extend(number_at.iter().map(|&other| usable(given[other as usize])));
                matrix[start + from as usize] = 0.0;
                for to in (0..size as u32).filter(|_| forbids).filter(|&to| is_closed(from, to)) {
                    matrix[start + to as usize] = 0.0;
                }
            }
            return Ok(Self::Dense(matrix));
        }
        let mut rows = entries.rows_by_place(number_at);
        for (from, row) in (0..).zip(&mut rows) {
            row.retain(|&(to, _)| !is_closed(from, to));
            row.iter_mut().for_each(|entry| entry.1 = usable(entry.1));
        }
        Ok(Self::Sparse(rows))
    }
}

/// Turns lists of city numbers into lists of places, without repeats and forbidden edges.
fn read_lists(problem: &Problem, number_at: &[u32], lists: &[i64]) -> Result<Vec<Vec<u32>>> {
    let (size, map, place_of) = (problem.size(), &problem.distances, invert(number_at));
    if lists.is_empty() || !lists.len().is_multiple_of(size) {
        let cause = format!("the candidates must be a list for each of the {size} cities");
        return Err(Error::Invalid(cause));
    }
    let width = lists.len() / size;
    let read = |(from, &number): (u32, &u32)| {
        let mut list = Vec::with_capacity(width);
        for &other in lists[number as usize * width..][..width].iter().filter(|&&n| n != -1) {
            let Some(&to) = usize::try_from(other).ok().and_then(|n| place_of.get(n)) else {
                return Err(Error::Invalid(format!(
                    "the candidates of city {number} include {other}, but the cities run from 0 to {}",
                    size - 1
                )));
            };
            list.extend((to != from && map.reported(map.get(from, to)).is_finite()).then_some(to));
        }
        list.sort_unstable();
        list.dedup();
        Ok(list)
    };
    (0..).zip(number_at).map(read).collect()
}
