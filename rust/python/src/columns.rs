//! Binds the fast reader of a simulator's tables, which a study's outputs use.

use bldopt_columns::{Column, Marks, Row, Separator};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

/// The byte and the line at which a row starts, from 0.
type Place = (usize, usize);
/// The first and last rows of a group, their count, their sum in two parts, their least and
/// greatest.
type Group = (Place, Place, usize, (f64, f64), f64, f64);

/// Reads a number as any program prints it, and says what its points and commas show.
#[pyfunction]
pub fn printed_number(text: &str) -> Option<(f64, &'static str)> {
    let found = bldopt_columns::number(text)?;
    let marks = match found.marks {
        Marks::None => "none",
        Marks::Point => "point",
        Marks::Comma => "comma",
        Marks::GroupedComma => "grouped comma",
        Marks::PointOrThousands => "point or thousands",
        Marks::CommaOrThousands => "comma or thousands",
    };
    Some((found.value, marks))
}

/// Some whole lines of a file. An offset counts the bytes of their UTF-8.
#[pyclass(frozen, module = "bldopt._core")]
pub struct PrintedLines(String);

#[pymethods]
impl PrintedLines {
    #[new]
    fn new(text: String) -> Self {
        Self(text)
    }

    fn __len__(&self) -> usize {
        self.0.len()
    }

    fn line_ends(&self) -> usize {
        bldopt_columns::line_ends(&self.0)
    }

    /// Returns the cells of the row at `offset`, and the bytes and lines that it takes.
    fn row(&self, offset: usize, mark: char, cells: usize) -> PyResult<(Vec<&str>, usize, usize)> {
        let mut row = Row::default();
        row.read(self.after(offset)?, separator(mark, cells)?);
        Ok((row.cells, row.bytes, row.lines))
    }

    /// Adds up a column from `offset` on. Returns the groups of rows, and the bytes and lines read.
    #[allow(clippy::too_many_arguments)]
    fn scan(
        &self,
        py: Python<'_>,
        offset: usize,
        mark: char,
        cells: usize,
        position: usize,
        label_cells: usize,
        labels: Vec<String>,
        date_bytes: usize,
        most_rows: usize,
    ) -> PyResult<(Vec<Group>, usize, usize)> {
        let (text, separator) = (self.after(offset)?, separator(mark, cells)?);
        let column = Column { separator, position, label_cells, labels, date_bytes };
        let scan = py.detach(|| column.scan(text, cells, most_rows));
        let groups = scan.groups.iter();
        let groups = groups.map(|it| (it.first, it.last, it.count, it.sum, it.min, it.max));
        Ok((groups.collect(), scan.bytes, scan.lines))
    }
}

impl PrintedLines {
    fn after(&self, offset: usize) -> PyResult<&str> {
        self.0.get(offset..).ok_or_else(|| PyValueError::new_err("no character starts there"))
    }
}

fn separator(mark: char, cells: usize) -> PyResult<Separator> {
    match mark {
        ' ' => Ok(Separator::Spaces { cells }),
        _ if mark.is_ascii() => Ok(Separator::Mark(mark as u8)),
        _ => Err(PyValueError::new_err("a separator must be ASCII")),
    }
}
