//! Puts a block's values into the file's order. Many threads do this at once.

use std::{ops::Range, sync::Arc};

use atmscal_core::{
    block::{Array, Block, Data, Number, Shaped, transpose, with_values},
    error::{Error, Result},
    grid::Grid,
    time::utc,
    writer::Contents,
};
use flate2::{Compress, Compression, FlushCompress};

/// Every third sample is AMSU-A's grid of 3.33 degrees and 8 s.
pub const THINNING: usize = 3;

pub struct Encoder {
    fields: Vec<Layout>,
    first_row: usize,
    /// Whether each row, from the first, goes into the file.
    is_written: Vec<bool>,
}

struct Layout {
    field: Arc<Shaped>,
    /// For a thinned file, where each of a scan's values comes from.
    picks: Option<Vec<usize>>,
    is_compressed: bool,
}

pub struct Encoded {
    pub scans: usize,
    pub columns: Vec<Column>,
}

pub enum Column {
    Plain(Data),
    /// Each scan's bytes, or `None` where they are all the fill value.
    Compressed(Vec<Option<Arc<[u8]>>>),
}

/// Where in a scan of a field each value of the file's comes from.
pub fn file_order(field: &Shaped, thin: bool) -> Vec<usize> {
    let mut order: Vec<usize> = (0..field.per_scan()).collect();
    if field.is_samples() {
        transpose(&order.clone(), field.shape[1], &mut order);
    }
    for (axis, _) in
        field.spec.dimensions.iter().enumerate().filter(|(_, name)| thin && *name == "fov")
    {
        let stride: usize = field.shape[axis + 1..].iter().product();
        order.retain(|at| at / stride % field.shape[axis] % THINNING == 1);
    }
    order
}

impl Encoder {
    pub fn new(
        contents: &Contents,
        grid: &Grid,
        rows: Range<usize>,
        is_compressed: &dyn Fn(&Shaped) -> bool,
    ) -> Result<Self> {
        let layout = |field: &Arc<Shaped>| Layout {
            field: field.clone(),
            picks: contents.thin.then(|| file_order(field, true)),
            is_compressed: is_compressed(field),
        };
        // By the clock and not by the row, so that it does not matter where a pass is cut.
        let is_third = |row: usize| {
            (utc(grid.starts[row]) as f64 / contents.satellite.scan_period() + 0.25) as usize
                % THINNING
                == 1
        };
        let is_written: Vec<_> = rows.clone().map(|row| !contents.thin || is_third(row)).collect();
        if !is_written.contains(&true) {
            return Err(Error::new("no scan is left to write after thinning")
                .help("give at least three scans"));
        }
        Ok(Self {
            fields: contents.fields.iter().map(layout).collect(),
            first_row: rows.start,
            is_written,
        })
    }

    pub fn scans(&self) -> usize {
        self.is_written.iter().filter(|&&is_written| is_written).count()
    }

    pub fn encode(&self, block: &Block) -> Result<Encoded> {
        let scans: Vec<usize> = block
            .kept
            .clone()
            .filter(|scan| self.is_written[block.rows.start + scan - self.first_row])
            .collect();
        let column = |layout: &Layout| {
            let array = block
                .array(layout.field.name())
                .ok_or_else(|| Error::new(format!("`{}` was not made", layout.field.name())))?;
            match layout.is_compressed {
                true => layout.compress(array, &scans).map(Column::Compressed),
                false => Ok(Column::Plain(layout.arrange(array, &scans))),
            }
        };
        Ok(Encoded {
            scans: scans.len(),
            columns: self.fields.iter().map(column).collect::<Result<_>>()?,
        })
    }
}

impl Layout {
    fn arrange(&self, array: &Array, scans: &[usize]) -> Data {
        with_values!(&array.data, values => self.arrange_values(values, scans))
    }

    fn arrange_values<T: Number>(&self, values: &[T], scans: &[usize]) -> Data {
        let per_scan = self.field.per_scan();
        let mut arranged = Vec::with_capacity(scans.len() * per_scan);
        for from in scans.iter().map(|scan| &values[scan * per_scan..][..per_scan]) {
            let start = arranged.len();
            match &self.picks {
                Some(picks) => arranged.extend(picks.iter().map(|&at| from[at])),
                None => arranged.extend_from_slice(from),
            }
            if self.picks.is_none() && self.field.is_samples() {
                transpose(from, self.field.shape[1], &mut arranged[start..]);
            }
        }
        T::wrap(arranged)
    }

    /// HDF5's shuffle and deflate filters.
    fn compress(&self, array: &Array, scans: &[usize]) -> Result<Vec<Option<Arc<[u8]>>>> {
        let (mut rows, mut deflater): (Vec<Option<Arc<[u8]>>>, _) = (Vec::new(), None);
        let (mut shuffled, mut deflated, mut previous) = (Vec::new(), Vec::new(), &[][..]);
        for &scan in scans {
            let bytes = array.bytes(&(scan..scan + 1));
            // Flags are often the same from one scan to the next.
            if let Some(same) =
                rows.last().filter(|_| bytes == std::mem::replace(&mut previous, bytes))
            {
                rows.push(same.clone());
                continue;
            }
            previous = bytes;
            if matches!(array.data, Data::U32(_) | Data::I64(_))
                && bytes.iter().fold(0, |any, &byte| any | byte) == 0
            {
                rows.push(None);
                continue;
            }
            with_values!(self.arrange(array, &[scan]), values => {
                shuffled.resize(size_of_val(&values[..]), 0);
                transpose::<u8>(bytemuck::cast_slice(&values), size_of_val(&values[0]), &mut shuffled);
            });
            let deflater = deflater.get_or_insert_with(|| Compress::new(Compression::new(2), true));
            deflater.reset();
            deflated.clear();
            deflated.reserve(2 * shuffled.len() + 64);
            deflater
                .compress_vec(&shuffled, &mut deflated, FlushCompress::Finish)
                .map_err(Error::new)?;
            rows.push(Some(deflated.as_slice().into()));
        }
        Ok(rows)
    }
}
