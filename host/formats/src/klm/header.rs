//! The header record: whose file it is, and the coefficients of its calibration.

use atmscal_core::{
    error::{Error, Result},
    offer::Tables,
    satellite::Satellite,
};
use atmscal_sdk::{
    ZERO_CELSIUS_K,
    tables::{Biases, Nonlinearity},
};
use serde_json::{Value, json};

use super::layout::{CHANNELS, RECORD_BYTES, Record, SENSOR, UNIT_OF, UNITS, Unit, radiance_per_k};

/// What NOAA's archive may put before the header.
const TEXT_HEADER_BYTES: usize = 512;
const FORMAT_VERSION: u16 = 3;
const AMSU_A: u16 = 10;
/// A1's status word in every orbit that was tried. One of its bits names the oscillator.
const TRIED_STATUS: u32 = 526;
const GHZ_PER_WAVENUMBER: f64 = 29.979_245_8;

pub struct Header {
    record: Record,
    /// Where it is in the file.
    start: usize,
}

/// Where the header of any instrument's Level 1b is, in a file's first bytes.
pub fn find(head: &[u8]) -> Option<usize> {
    let is_header = |record: &[u8]| {
        let is_site = [b"NSS", b"CMS", b"DSS", b"UKM"].iter().any(|site| record.starts_with(*site));
        // A name like NSS.AMAX.NK.D11171.
        let is_name = [record[25], record[30], record[33], record[34]] == *b"...D";
        // The data type's high byte, which in text is a character.
        record[76] == 0 && (is_site || is_name)
    };
    [0, TEXT_HEADER_BYTES].into_iter().find(|&at| head.get(at..at + 78).is_some_and(is_header))
}

/// The instrument whose header starts `record`, unless that is AMSU-A.
pub fn other_instrument(record: &[u8]) -> Option<String> {
    Some(match u16::from_be_bytes([record[76], record[77]]) {
        AMSU_A => return None,
        1..=3 | 13 => "AVHRR".into(),
        5 => "HIRS".into(),
        11 => "AMSU-B".into(),
        12 => "MHS".into(),
        other => format!("data type {other}"),
    })
}

impl Header {
    /// `head` is the file's first bytes, and `start` what [`find`] gave.
    pub fn read(head: &[u8], start: usize) -> Result<Self> {
        let bytes = head[start..].first_chunk().ok_or(Error::new("it ends within its header"))?;
        let header = Self { record: Record(*bytes), start };
        match header.record.u16(4, 0) {
            FORMAT_VERSION => Ok(header),
            other => Err(Error::new(format!(
                "it is AMSU-A Level 1b of format version {other}, and only version {FORMAT_VERSION} is known"
            ))),
        }
    }

    /// `own` is the run's satellite, which need not be a shipped one.
    pub fn satellite<'a>(&self, own: Option<&'a Satellite>) -> Result<&'a Satellite> {
        let id = self.record.u16(72, 0);
        let mut known = own.into_iter().chain(Satellite::shipped());
        let fits = |it: &&Satellite| it.sensor == SENSOR && u16::from(it.spacecraft_id) == id;
        known.find(fits).ok_or_else(|| {
            Error::new(format!("it is from spacecraft {id}, which is none of NOAA-15 to NOAA-19"))
        })
    }

    pub fn first_scan_at(&self) -> u64 {
        (self.start + RECORD_BYTES * usize::from(self.record.u16(14, 0).max(1))) as u64
    }

    pub fn scans(&self) -> usize {
        self.record.u16(144, 0).into()
    }

    pub fn has_tried_status(&self) -> bool {
        self.record.u32(132, 0) & 0xF == TRIED_STATUS & 0xF
    }

    /// In cm⁻¹.
    pub fn wavenumber(&self, channel: usize) -> f64 {
        self.record.i32(688, 3 * channel) * 1e-6
    }

    /// An error unless the header's channels are those of the instrument file.
    pub fn check_channels(&self, satellite: &Satellite) -> Result<()> {
        for (at, channel) in satellite.instrument.channels.iter().enumerate() {
            let ghz = self.wavenumber(at) * GHZ_PER_WAVENUMBER;
            let [c0_k, c1] = [1, 2].map(|term| self.record.i32(688, 3 * at + term) * 1e-6);
            let is_same = (ghz / channel.frequency_ghz - 1.0).abs() < 1e-3
                && (c0_k - channel.band_c0_k).abs() < 0.01
                && (c1 - channel.band_c1).abs() < 1e-3;
            if !is_same {
                return Err(Error::new(format!(
                    "its header puts channel {} at {ghz:.3} GHz with band constants {c0_k} and {c1}, unlike the instrument file",
                    at + 1
                )));
            }
        }
        Ok(())
    }

    /// Channels 9 to 14 get the coefficients of their first oscillator.
    pub fn tables(&self) -> Tables {
        let record = &self.record;
        let column = |value: &dyn Fn(usize) -> f64| (0..CHANNELS).map(value).collect::<Vec<_>>();
        let [low_c, mid_c, high_c] = [0, 1, 2].map(|point| {
            column(&|at| record.i16(216, 3 * UNIT_OF[at] + point) / 100.0 - ZERO_CELSIUS_K)
        });
        let [warm_low, warm_mid, warm_high, cold] =
            [0, 1, 2, 3].map(|term| column(&|at| record.i16(264, 4 * at + term) / 1000.0));
        let [mu_low, mu_mid, mu_high] = [0, 1, 2].map(|point| {
            column(&|at| {
                record.i32(420, 3 * at + point) * 1e-6 * radiance_per_k(self.wavenumber(at))
            })
        });
        let polynomial = |unit: &Unit, sensor: usize| -> Value {
            let term =
                |(power, scale)| record.i32(unit.module.polynomials_at, 4 * sensor + power) * scale;
            [1e-4, 1e-9, 1e-16, 1e-20].into_iter().enumerate().map(term).collect()
        };
        let loads = UNITS.each_ref().map(|unit| {
            unit.load.clone().map(|sensor| polynomial(unit, sensor)).collect::<Value>()
        });
        let shelves = UNITS.each_ref().map(|unit| polynomial(unit, unit.shelf));
        let biases = json!({
            "low_c": low_c, "mid_c": mid_c, "high_c": high_c,
            "warm_low_k": warm_low, "warm_mid_k": warm_mid, "warm_high_k": warm_high,
            "cold_bias_k": cold,
        });
        let nonlinearity = json!({
            "low_c": low_c, "mid_c": mid_c, "high_c": high_c,
            "mu_low_per_k": mu_low, "mu_mid_per_k": mu_mid, "mu_high_per_k": mu_high,
        });
        Tables::from([
            (Biases::KEY, biases),
            (Nonlinearity::KEY, nonlinearity),
            ("thermometers", json!({ "loads": loads, "shelves": shelves })),
        ])
    }
}

/// Tables of a header's shape that correct nothing, to check a pipeline against without data.
pub fn stand_in_tables() -> Tables {
    let mut record = Record::EMPTY;
    let shelf_temperatures = [27_000_u16, 29_000, 31_000].repeat(UNITS.len());
    for (place, centikelvin) in record.0[216..].chunks_mut(2).zip(shelf_temperatures) {
        place.copy_from_slice(&centikelvin.to_be_bytes());
    }
    Header { record, start: 0 }.tables()
}
