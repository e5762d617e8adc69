//! Flip any one bit outside an Earth view's counts, or pad any packet: no sample that is left
//! unflagged moves far. `FAULT_CASES=20000` tries more than CI does.
//!
//! One run takes many short passes, each with one fault, and too far apart for a window to join
//! them. They have no noise, with which the mere loss of a view would move its neighbours.

use std::collections::HashMap;

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use crate::support::{CHANNELS, FOVS, Product, SAMPLES, Work, packets::Packet};

const MOST_K: f64 = 0.3;
const MOST_KM: f64 = 3.0;
const PASSES: usize = 50;
const PASS_SCANS: usize = 12;
/// From the start of one pass to the next, which leaves a break.
const CYCLE_SCANS: usize = 52;
const FRAME_PACKETS: usize = 14;

fn is_earth(packet: &Packet) -> bool {
    packet.apid == 528 && packet.view < FOVS
}

/// Damages one packet, each type as often as any other, and says how.
fn spoil(pass: &mut [Packet], dice: &mut Pcg64) -> String {
    let types = [(528, true), (528, false), (530, false), (531, false), (515, false), (11, false)];
    let wanted = types[dice.random_range(..types.len())];
    let fitting: Vec<_> =
        (0..pass.len()).filter(|&at| (pass[at].apid, is_earth(&pass[at])) == wanted).collect();
    let (packet, later) =
        pass[fitting[dice.random_range(..fitting.len())]..].split_first_mut().unwrap();
    let place =
        format!("APID {} of scan {}, view {}", packet.apid, packet.scan % CYCLE_SCANS, packet.view);
    if dice.random_ratio(4, 5) {
        let bit = dice.random_range(..8 * if is_earth(packet) { 18 } else { packet.bytes.len() });
        packet.bytes[bit / 8] ^= 0x80 >> (bit % 8);
        return format!("{place}: bit {} of byte {} flipped", bit % 8, bit / 8);
    }
    let most = if dice.random() { 4 } else { packet.bytes.len() - 6 };
    let bytes = dice.random_range(1..=most);
    packet.pad(bytes);
    // One byte of an Earth view, with no frame lost after it, is only a wrong low byte of a count.
    if is_earth(packet) && bytes == 1 || dice.random() {
        let same_channel = later.iter_mut().filter(|it| (it.apid == 11) == (packet.apid == 11));
        same_channel.take(FRAME_PACKETS).for_each(|it| it.bytes.clear());
    }
    format!("{place}: {bytes} bytes padded")
}

struct Samples {
    /// Each scan's start, in scans since the first.
    starts: Vec<i64>,
    kelvin: Vec<f64>,
    latitudes: Vec<f64>,
    longitudes: Vec<f64>,
}

impl Samples {
    fn of(out: &Product, zero: f64) -> Self {
        let start = |times: &[f64]| ((times[0] - zero) * 3.0 / 8e6).round() as i64;
        Self {
            starts: out.values("time").chunks(FOVS).map(start).collect(),
            kelvin: out.brightness(),
            latitudes: out.values("latitude"),
            longitudes: out.values("longitude"),
        }
    }

    fn km_from(&self, fov: usize, other: &Self, other_fov: usize) -> f64 {
        let east =
            (self.longitudes[fov] - other.longitudes[other_fov] + 180.0).rem_euclid(360.0) - 180.0;
        let north = self.latitudes[fov] - other.latitudes[other_fov];
        111.2 * north.hypot(east * self.latitudes[fov].to_radians().cos())
    }
}

#[test]
fn no_unflagged_sample_moves_far() {
    let cases: usize = std::env::var("FAULT_CASES").map_or(500, |cases| cases.parse().unwrap());
    let work = Work::simulated(&format!("j01 --noise 0 --scans {}", PASSES * CYCLE_SCANS));
    let mut packets = work.packets();
    // The diary reaches a scan further, or the first and last would be flagged and never judged.
    packets.retain(|packet| match packet.apid {
        11 => packet.scan % CYCLE_SCANS <= PASS_SCANS + 1,
        _ => (1..=PASS_SCANS).contains(&(packet.scan % CYCLE_SCANS)),
    });
    let run = |packets: &[Packet]| {
        work.write_packets("bad.pkt", packets);
        work.ok("run j01 bad.pkt -o out.nc --overwrite --jobs 1");
        work.open("out.nc")
    };
    let zero = run(&packets).values("time")[0];
    let sound = Samples::of(&work.open("out.nc"), zero);
    assert_eq!(sound.starts.len(), PASSES * PASS_SCANS);
    let rows: HashMap<i64, usize> = sound.starts.iter().copied().zip(0..).collect();

    let (mut failures, mut judged, mut most_k, mut most_km) = (Vec::new(), 0, 0.0_f64, 0.0_f64);
    let batches = cases.div_ceil(PASSES);
    for seed in 0..batches {
        let (mut dice, mut packets) = (Pcg64::seed_from_u64(seed as u64), packets.clone());
        let passes = packets.chunk_by_mut(|a, b| a.scan / CYCLE_SCANS == b.scan / CYCLE_SCANS);
        let faults: Vec<_> = passes.map(|pass| spoil(pass, &mut dice)).collect();
        let out = run(&packets);
        let (found, flags) = (Samples::of(&out, zero), out.values("quality_flags"));
        for (scan, start) in found.starts.iter().enumerate() {
            let (mut kelvin, mut km) = (0.0, 0.0);
            // A NaN is larger than any number.
            let larger = |a: f64, b: f64| std::cmp::max_by(a, b.abs(), f64::total_cmp);
            let unflagged = |at: &usize| flags[scan * SAMPLES + at] == 0.0;
            let Some(&row) = rows.get(start) else {
                assert!(!(0..SAMPLES).any(|at| unflagged(&at)), "seed {seed} invents a scan");
                continue;
            };
            for at in (0..SAMPLES).filter(unflagged) {
                judged += 1;
                kelvin = larger(
                    kelvin,
                    found.kelvin[scan * SAMPLES + at] - sound.kelvin[row * SAMPLES + at],
                );
            }
            for fov in
                (0..FOVS).filter(|fov| (fov * CHANNELS..).take(CHANNELS).any(|at| unflagged(&at)))
            {
                km = larger(km, found.km_from(scan * FOVS + fov, &sound, row * FOVS + fov));
            }
            (most_k, most_km) = (larger(most_k, kelvin), larger(most_km, km));
            if !(kelvin <= MOST_K && km <= MOST_KM) {
                let fault = &faults[row / PASS_SCANS];
                failures
                    .push((format!("seed {seed}, {fault}"), format!("{kelvin:.2} K, {km:.1} km")));
            }
        }
    }
    failures.dedup_by(|a, b| a.0 == b.0);
    let share = judged as f64 / (batches * sound.kelvin.len()) as f64;
    println!(
        "{} cases, {} failed; {:.1} % of samples unflagged, and within {most_k:.3} K and {most_km:.2} km",
        batches * PASSES,
        failures.len(),
        100.0 * share
    );
    assert!(failures.is_empty(), "{failures:#?}");
    // Flagging everything would pass too.
    assert!(share > 0.9);
}
