//! A square matrix that a user gives, dense or sparse, with a number for each pair of cities.

use super::invert;
use crate::{Error, Result};

/// The rows and columns are city numbers. The diagonal is ignored.
#[derive(Clone, Copy)]
pub enum Entries<'a> {
    /// The whole matrix, row by row.
    Dense(&'a [f64]),
    /// Compressed sparse rows, as SciPy has them. A missing entry is 0, and repeated ones add up.
    Sparse { starts: &'a [i64], columns: &'a [i64], values: &'a [f64] },
}

impl Entries<'_> {
    /// Checks the shape and that no entry is negative or NaN. Returns the largest finite entry.
    ///
    /// `name` says in an error what the matrix is.
    pub(crate) fn check(self, size: usize, name: &str, allows_infinity: bool) -> Result<f64> {
        let fits = match self {
            Self::Dense(values) => values.len() == size * size,
            Self::Sparse { starts, columns, values } => {
                (starts.len(), columns.len()) == (size + 1, values.len())
                    && starts.is_sorted()
                    && (starts[0] >= 0 && starts[size] <= values.len() as i64)
                    && columns.iter().all(|column| (0..size as i64).contains(column))
            }
        };
        if !fits {
            let cause =
                format!("{name} must be a {size} × {size} matrix, with a row for each city");
            return Err(Error::Invalid(cause));
        }
        let highest = if allows_infinity { f64::INFINITY } else { f64::MAX };
        let (mut largest, mut fault) = (0.0, None);
        for from in 0..size {
            self.visit_row(size, from, |to, entry| {
                // Hardly any entry passes this test, so the loop has one predictable branch.
                if !(0.0..=largest).contains(&entry) && to != from {
                    if !(0.0..=highest).contains(&entry) {
                        fault.get_or_insert((from, to, entry));
                    } else if entry.is_finite() {
                        largest = entry;
                    }
                }
            });
        }
        let Some((from, to, entry)) = fault else { return Ok(largest) };
        let rule = if entry == f64::INFINITY { "finite" } else { "numbers of 0 or more" };
        Err(Error::Invalid(format!(
            "{name} has {entry} from city {from} to city {to}, but its entries must be {rule}"
        )))
    }

    #[inline(always)]
    fn visit_row(self, size: usize, from: usize, mut visit: impl FnMut(usize, f64)) {
        match self {
            Self::Dense(values) => {
                let row = values[from * size..][..size].iter();
                row.enumerate().for_each(|(to, &entry)| visit(to, entry));
            }
            Self::Sparse { starts, columns, values } => {
                let span = starts[from] as usize..starts[from + 1] as usize;
                span.for_each(|index| visit(columns[index] as usize, values[index]));
            }
        }
    }

    /// For each place, its entries above 0 in the order of their places. They must be checked.
    pub(crate) fn rows_by_place(self, number_at: &[u32]) -> Vec<Vec<(u32, f64)>> {
        let place_of = invert(number_at);
        let row_of = |&number: &u32| {
            let mut row = Vec::new();
            self.visit_row(number_at.len(), number as usize, |to, entry| {
                row.extend((entry > 0.0 && to != number as usize).then(|| (place_of[to], entry)));
            });
            row.sort_by_key(|entry| entry.0);
            row.dedup_by(|repeat, first| {
                first.1 += if repeat.0 == first.0 { repeat.1 } else { 0.0 };
                repeat.0 == first.0
            });
            row.shrink_to_fit();
            row
        };
        number_at.iter().map(row_of).collect()
    }
}
