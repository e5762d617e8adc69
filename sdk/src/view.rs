//! Borrowed arrays in row-major order.

use std::ops::{Index, IndexMut, Range};

/// A field, lent for reading. `view[[scan, channel, fov]]` is one value, and
/// `view.at([scan, channel])` is the slice of all that follow those indices.
#[derive(Debug, Clone, Copy)]
pub struct View<'a, T> {
    pub(crate) values: &'a [T],
    pub(crate) shape: &'a [usize],
}

/// A field, lent for writing. It is indexed like a [`View`].
#[derive(Debug)]
pub struct ViewMut<'a, T> {
    pub(crate) values: &'a mut [T],
    pub(crate) shape: &'a [usize],
}

/// The values whose leading indices are `index`.
#[inline(always)]
#[track_caller]
pub(crate) fn span<const N: usize>(shape: &[usize], index: [usize; N]) -> Range<usize> {
    assert!(N <= shape.len(), "too many indices for the shape {shape:?}");
    let mut start = 0;
    for (&at, &size) in index.iter().zip(shape) {
        assert!(at < size, "index {at} is outside a dimension of size {size}");
        start = start * size + at;
    }
    // The usual cases spelt out, since a loop here would cost more than the access.
    let length = match shape[N..] {
        [] => 1,
        [size] => size,
        [rows, columns] => rows * columns,
        ref more => more.iter().product(),
    };
    start * length..(start + 1) * length
}

#[inline(always)]
#[track_caller]
fn position<const N: usize>(shape: &[usize], index: [usize; N]) -> usize {
    assert!(N == shape.len(), "a value of shape {shape:?} needs one index for each dimension");
    span(shape, index).start
}

impl<'a, T> View<'a, T> {
    /// The size of each dimension, `scan` first.
    pub fn shape(&self) -> &'a [usize] {
        self.shape
    }

    /// Every value.
    pub fn values(&self) -> &'a [T] {
        self.values
    }

    /// The values whose leading indices are `index`. Panics if one is out of bounds.
    #[inline(always)]
    #[track_caller]
    pub fn at<const N: usize>(&self, index: [usize; N]) -> &'a [T] {
        &self.values[span(self.shape, index)]
    }
}

impl<'a, T> ViewMut<'a, T> {
    #[doc(hidden)]
    pub fn new(values: &'a mut [T], shape: &'a [usize]) -> Self {
        Self { values, shape }
    }

    /// The same field, for reading.
    pub fn view(&self) -> View<'_, T> {
        View { values: self.values, shape: self.shape }
    }

    /// Every value.
    pub fn values_mut(&mut self) -> &mut [T] {
        self.values
    }

    /// The values whose leading indices are `index`. Panics if one is out of bounds.
    #[inline(always)]
    #[track_caller]
    pub fn at_mut<const N: usize>(&mut self, index: [usize; N]) -> &mut [T] {
        &mut self.values[span(self.shape, index)]
    }
}

impl<T, const N: usize> Index<[usize; N]> for View<'_, T> {
    type Output = T;

    #[inline(always)]
    #[track_caller]
    fn index(&self, index: [usize; N]) -> &T {
        &self.values[position(self.shape, index)]
    }
}

impl<T, const N: usize> Index<[usize; N]> for ViewMut<'_, T> {
    type Output = T;

    #[inline(always)]
    #[track_caller]
    fn index(&self, index: [usize; N]) -> &T {
        &self.values[position(self.shape, index)]
    }
}

impl<T, const N: usize> IndexMut<[usize; N]> for ViewMut<'_, T> {
    #[inline(always)]
    #[track_caller]
    fn index_mut(&mut self, index: [usize; N]) -> &mut T {
        &mut self.values[position(self.shape, index)]
    }
}

#[cfg(test)]
mod tests {
    use super::View;

    const VIEW: View<'_, u32> = View { values: &[0, 1, 2, 3, 4, 5], shape: &[2, 3] };

    #[test]
    fn the_last_index_is_contiguous() {
        assert_eq!(VIEW.at([1]), [3, 4, 5]);
        assert_eq!(VIEW[[0, 2]], 2);
    }

    #[test]
    #[should_panic(expected = "outside a dimension of size 3")]
    fn an_index_does_not_spill_into_the_next_row() {
        let _ = VIEW[[0, 3]];
    }
}
