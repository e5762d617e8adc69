//! O-B: the observation less the background, over clear sea.

use atmscal_core::{block::Block, temperature::BRIGHTNESS};
use atmscal_figures::chart::Series;
use atmscal_sdk::fields;
use serde_json::{Value, json};

use super::moments::{Moments, add_all};

/// By channel, then FOV. It is empty without a background.
#[derive(Default, Clone)]
pub struct Departures {
    by_sample: Vec<Moments>,
    fovs: usize,
}

impl Departures {
    pub fn of(block: &Block, scans: impl IntoIterator<Item = usize>) -> Self {
        let mut departures = Self::default();
        for scan in scans {
            let (background, clear) =
                (block.scan(fields::BACKGROUND, scan), block.scan(fields::CLEAR_SEA, scan));
            let samples =
                block.scan(BRIGHTNESS, scan).iter().zip(background).zip(clear.iter().cycle());
            let each = samples.map(|((observed, background), &clear)| {
                Moments::of(if clear == 1 { observed - background } else { f32::NAN })
            });
            departures.add(&Self { by_sample: each.collect(), fovs: clear.len() });
        }
        departures
    }

    pub fn add(&mut self, other: &Self) {
        add_all(&mut self.by_sample, &other.by_sample);
        self.fovs = self.fovs.max(other.fovs);
    }

    pub fn is_empty(&self) -> bool {
        self.by_sample.is_empty()
    }

    fn channels(&self) -> impl Iterator<Item = &[Moments]> {
        self.by_sample.chunks(self.fovs.max(1))
    }

    pub fn by_channel(&self) -> Vec<Moments> {
        self.channels().map(Moments::total).collect()
    }

    pub fn channel_series(&self, label: &str) -> Series {
        Series::numbered(label, self.by_channel().iter().map(Moments::mean))
    }

    pub fn fov_series(&self, label: &str, channel: usize) -> Series {
        Series::numbered(
            label,
            self.channels().nth(channel).into_iter().flatten().map(Moments::mean),
        )
    }

    pub fn json(&self) -> Value {
        let by_fov: Vec<Value> =
            self.channels().map(|fovs| fovs.iter().map(Moments::json).collect()).collect();
        if self.is_empty() {
            Value::Null
        } else {
            json!({ "by_channel": self.by_channel().iter().map(Moments::json).collect::<Value>(), "by_scan_position": by_fov })
        }
    }
}
