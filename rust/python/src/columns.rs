//! A simulator's tables, for the readers of a study's outputs.

use bldopt_columns::{Column, Marks, Row, Separator};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

type Place = (usize, usize);
type Group = (Place, Place, usize, (f64, f64), f64, f64);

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

/// Whole lines of a file. Offsets count the bytes of their UTF-8.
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

    fn row(&self, offset: usize, mark: char, cells: usize) -> PyResult<(Vec<&str>, usize, usize)> {
        let mut row = Row::default();
        row.read(self.after(offset)?, separator(mark, cells)?);
        Ok((row.cells, row.bytes, row.lines))
    }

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
