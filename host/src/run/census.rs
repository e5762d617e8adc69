//! What each scan of a netCDF output holds, to tell which of two is the fuller.

use atmscal_sdk::fields;
use flate2::Crc;

use crate::{error::Result, hdf5, temperature::BRIGHTNESS, time::SECOND};

const BATCH_SCANS: usize = 128;

/// Equal for two files whose variables hold the same values.
#[derive(PartialEq)]
pub struct Census(Vec<Scan>);

#[derive(Default, Clone, PartialEq)]
struct Scan {
    /// In UTC.
    start: i64,
    /// Samples with a temperature, and FOVs with a place.
    temperatures: usize,
    places: usize,
    /// Checksums of the temperatures, and of every variable.
    temperature_sum: u32,
    sums: Vec<u32>,
}

impl Census {
    pub fn of(file: &hdf5::Reader, variables: &[&str]) -> Result<Self> {
        let (mut scans, rows) = (Vec::new(), file.shape(fields::TIME.name())?);
        let rows = rows.first().copied().unwrap_or(0);
        for first in (0..rows).step_by(BATCH_SCANS) {
            let batch = first..rows.min(first + BATCH_SCANS);
            scans.resize(batch.end, Scan::default());
            for &name in variables {
                let values = file.rows(name, batch.clone())?;
                let by_scan = values.chunks((values.len() / batch.len()).max(1));
                scans[first..].iter_mut().zip(by_scan).for_each(|(scan, row)| scan.add(name, row));
            }
        }
        Ok(Self(scans))
    }

    /// A temperature with a place counts twice.
    pub fn fullness(&self) -> usize {
        self.0.iter().map(|scan| scan.temperatures * if scan.places > 0 { 2 } else { 1 }).sum()
    }

    /// Whether more of the input that gave `older` could have given this: nothing is lost, and the
    /// temperatures are the same where nothing was added within `halo` scans. Most of them only,
    /// since an added packet need not show in any count here.
    pub fn extends(&self, older: &Self, halo: usize) -> bool {
        let nothing = Scan::default();
        let twin = |old: &Scan| {
            let at = self.0.partition_point(|new| new.start < old.start.saturating_sub(SECOND / 2));
            let near = |new: &&Scan| new.start.abs_diff(old.start) < SECOND as u64 / 2;
            self.0.get(at).filter(near).unwrap_or(&nothing)
        };
        let twins: Vec<(&Scan, &Scan)> = older.0.iter().map(|old| (old, twin(old))).collect();
        let is_as_full = |(old, new): &(&Scan, &Scan)| {
            (old.temperatures, old.places) == (new.temperatures, new.places)
        };
        let settled = twins.windows(2 * halo + 3).filter(|around| around.iter().all(is_as_full));
        let (same, other): (Vec<_>, Vec<_>) = settled
            .map(|around| around[halo + 1])
            .partition(|(old, new)| old.temperature_sum == new.temperature_sum);
        other.len() <= same.len()
            && twins
                .iter()
                .all(|(old, new)| new.temperatures >= old.temperatures && new.places >= old.places)
    }
}

impl Scan {
    fn add(&mut self, variable: &str, values: &[f64]) {
        let present = values.iter().filter(|value| !value.is_nan()).count();
        let bits = values.iter().map(|value| if value.is_nan() { !0 } else { value.to_bits() });
        let mut crc = Crc::new();
        crc.update(bytemuck::cast_slice(&bits.collect::<Vec<u64>>()));
        self.sums.push(crc.sum());
        if variable == fields::TIME.name() {
            self.start = values[0] as i64;
        } else if variable == fields::LATITUDE.name() {
            self.places = present;
        } else if variable == BRIGHTNESS.name() {
            (self.temperatures, self.temperature_sum) = (present, crc.sum());
        }
    }
}
