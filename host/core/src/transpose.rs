//! Blocks hold a scan by channel and then FOV, and files the other way round.

use bytemuck::Pod;
use wide::f32x4;

/// Swaps the two dimensions of `from`, whose rows are `columns` long.
pub fn transpose<T: Pod>(from: &[T], columns: usize, to: &mut [T]) {
    let rows = from.len() / columns;
    let words = bytemuck::try_cast_slice(from).ok().zip(bytemuck::try_cast_slice_mut(to).ok());
    // With ATMS's sizes known to the compiler, it is several times as fast.
    match (words.filter(|_| size_of::<T>() == size_of::<f32>()), rows, columns) {
        (Some((from, to)), 22, 96) => by_tiles::<22, 96>(from, to),
        (Some((from, to)), 96, 22) => by_tiles::<96, 22>(from, to),
        (Some((from, to)), 4, 22) => by_tiles::<4, 22>(from, to),
        (_, 22, 96) => by_values(from, 22, 96, to),
        _ => by_values(from, rows, columns, to),
    }
}

#[inline(always)]
fn by_values<T: Copy>(from: &[T], rows: usize, columns: usize, to: &mut [T]) {
    let (from, to) = (&from[..rows * columns], &mut to[..rows * columns]);
    for (column, to) in to.chunks_exact_mut(rows).enumerate() {
        for (to, row) in to.iter_mut().zip(from.chunks_exact(columns)) {
            *to = row[column];
        }
    }
}

/// Four by four, which moves any 32 bits unchanged. The last tiles overlap those before them.
fn by_tiles<const ROWS: usize, const COLUMNS: usize>(from: &[f32], to: &mut [f32]) {
    let (from, to) = (&from[..ROWS * COLUMNS], &mut to[..ROWS * COLUMNS]);
    for column in (0..COLUMNS.div_ceil(4)).map(|tile| (4 * tile).min(COLUMNS - 4)) {
        for row in (0..ROWS.div_ceil(4)).map(|tile| (4 * tile).min(ROWS - 4)) {
            let four =
                |at: usize| f32x4::from_array([from[at], from[at + 1], from[at + 2], from[at + 3]]);
            let tile = std::array::from_fn(|down| four((row + down) * COLUMNS + column));
            for (down, four) in f32x4::transpose(tile).into_iter().enumerate() {
                to[(column + down) * ROWS + row..][..4].copy_from_slice(&four.to_array());
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_bit_of_every_value_goes_to_its_place() {
        for (rows, columns) in [(22, 96), (96, 22), (4, 22), (15, 30), (1, 3)] {
            // As floats, these are signalling NaNs.
            let from: Vec<u32> = (0..rows * columns).map(|at| 0x7F80_0001 + at as u32).collect();
            let mut to = vec![0; from.len()];
            transpose(&from, columns, &mut to);
            assert!((0..from.len()).all(|at| to[at % columns * rows + at / columns] == from[at]));
        }
    }
}
