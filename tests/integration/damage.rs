//! Damage costs only the samples that it touched, and each of those is flagged.

use crate::support::{CHANNELS, FOVS, Product, SAMPLES, Work, packets::Packet, worst};

pub fn quiet() -> Work {
    Work::simulated("j01 --scans 60 --noise 0")
}

/// Calibrates `bad.pkt`, holds what is left to the truth, and lists the (scan, FOV) that lack channel 1.
pub fn survivors(work: &Work) -> (Product, Vec<(usize, usize)>) {
    let out = work.run("j01 bad.pkt --block-scans 16");
    let (error, flags) =
        (out.less(&work.open("truth.nc"), "brightness_temperature"), out.values("quality_flags"));
    assert!(worst(error.iter().filter(|error| !error.is_nan())) < 0.08);
    assert!(error.iter().zip(flags).all(|(error, word)| !error.is_nan() || word > 0.0));
    let lost = error
        .iter()
        .step_by(CHANNELS)
        .enumerate()
        .filter(|(_, error)| error.is_nan())
        .map(|(at, _)| (at / FOVS, at % FOVS))
        .collect();
    (out, lost)
}

pub fn only(wanted: bool, change: impl FnOnce()) {
    if wanted {
        change();
    }
}

#[test]
fn lost_cut_and_corrupt_packets_cost_their_own_samples() {
    let work = quiet();
    work.damage(|packet| match (packet.apid, packet.scan, packet.view) {
        (528, 3, 0) | (528, 20, 96..) => packet.bytes.clear(),
        (528, 5, 10) => packet.bytes.truncate(40),
        (528, 7, 20) => packet.bytes[1] = 0x77,
        (528, 9, 30) => packet.set(14, 9000),
        (528, 11, 40) => packet.bytes[16] = 0x02,
        (528, 13, 50) => packet.set(18, 0),
        (528, 15, 60) => packet.bytes.extend([0xEE; 137]),
        (528, 17, 70) => packet.bytes[16] = 0x08,
        _ => {}
    });
    let (out, lost) = survivors(&work);
    assert_eq!(lost, [(3, 0), (5, 10), (7, 20), (9, 30), (11, 40), (13, 50), (15, 60)]);
    assert_eq!(
        (out.flagged_scans("count_out_of_limits"), out.flagged_scans("instrument_error")),
        (vec![13], vec![17])
    );
    work.ok("run j01 bad.pkt -o x.nc").says(&[
        "132 missing samples",
        "2 damaged packets",
        "2 stray packets",
        "137 rubbish bytes",
    ]);
}

#[test]
fn repeats_and_any_order_cost_nothing() {
    let work = quiet();
    let packets = work.packets();
    work.write_packets("bad.pkt", packets.chunks(77).rev().flatten().chain(&packets[500..900]));
    assert!(survivors(&work).0.data() == work.run("j01 in.pkt").data());
    assert!(
        work.ok("run j01 bad.pkt -o x.nc --strict --json").json()["packets"]["repeated"]
            .as_u64()
            .unwrap()
            > 350
    );
}

#[test]
fn two_packets_that_disagree_are_both_dropped() {
    let work = quiet();
    work.damage(|packet| {
        only(packet.is_view(8, 8), || {
            packet.bytes.extend([&packet.bytes[..18], &[0x55; 44]].concat())
        })
    });
    assert_eq!(survivors(&work).1, [(8, 8)]);
}

#[test]
fn wild_time_stamps_make_no_scans_and_move_no_samples() {
    let work = quiet();
    work.damage(|packet| match (packet.apid, packet.scan, packet.view) {
        (528, 0, 0) => packet.set(6, packet.word(6) - 3000),
        (528, 2, 5) => packet.shift_ms(-16_000),
        (528, 4, 10..13) => packet.shift_ms(500),
        (528, 6, 20) => packet.set(6, 0),
        (528, 8, 30) => packet.set(6, packet.word(6) + 1),
        (530 | 531 | 11, 30, _) => packet.shift_ms(3_000_000),
        _ => {}
    });
    assert_eq!(survivors(&work).1, [(0, 0), (2, 5), (4, 10), (4, 11), (4, 12), (6, 20), (8, 30)]);
}

#[test]
fn spikes_and_dead_counts_in_the_calibration_views_are_left_out() {
    let work = quiet();
    work.damage(|packet| match (packet.apid, packet.scan, packet.view) {
        (528, 10, 97) => packet.set(18, packet.word(18) + 300),
        (528, 20, 100..) => packet.set(18, 0),
        (528, 30, 100..) => packet.set(18, packet.word(18) - 2000),
        _ => {}
    });
    let (out, lost) = survivors(&work);
    assert_eq!((lost, out.flagged_scans("view_rejected")), (vec![], vec![10, 20, 30]));
}

#[test]
fn a_lone_view_among_quiet_ones_is_left_out_though_the_noise_table_allows_it() {
    let work = quiet();
    // 11 K in channel 15, where the first scan's short window would make it 0.5 K.
    work.damage(|packet| only(packet.is_view(0, 101), || packet.set(46, packet.word(46) + 512)));
    assert_eq!(survivors(&work).0.flagged_scans("view_rejected"), [0]);
}

#[test]
fn a_channel_with_no_gain_has_no_temperature() {
    let work = quiet();
    work.damage(|packet| only(packet.apid == 528, || packet.set(18, 15_000)));
    let (out, lost) = survivors(&work);
    assert_eq!((lost.len(), out.flagged_scans("gain_error").len()), (60 * FOVS, 60));
}

#[test]
fn bad_thermometers_and_corrupt_housekeeping_are_outvoted() {
    let work = quiet();
    work.damage(|packet| match (packet.apid, packet.scan) {
        (530, 10) => packet.set(30, 59_000),
        (530, 12) | (515, ..6) => packet.bytes.clear(),
        (530, scan @ 20..) => {
            packet.set(14, 0);
            packet.set(34, packet.word(34) + 20 * (scan as u16 - 20));
        }
        (515, 30) => packet.bytes[18..140].fill(0x33),
        (531, 45) => packet.bytes[60..110].fill(0x77),
        _ => {}
    });
    let (out, lost) = survivors(&work);
    assert_eq!((lost, out.flagged_scans("thermometry_bridged")), (vec![], vec![10, 12]));
    assert_eq!(out.flagged_scans("thermometer_rejected"), (20..60).collect::<Vec<_>>());
}

#[test]
fn a_short_gap_is_rows_of_nothing_and_a_long_one_a_break() {
    let work = quiet();
    work.damage(|packet| only((20..35).contains(&packet.scan), || packet.bytes.clear()));
    let (out, lost) = survivors(&work);
    assert_eq!((lost.len(), out.flagged_scans("no_data")), (15 * FOVS, (20..35).collect()));
    work.ok("simulate j01 --scans 10 --start 2024-03-05 -o later.pkt");
    let account = work.ok("run j01 in.pkt later.pkt -o x.nc --json").json();
    assert_eq!((account["scans"].as_u64(), account["breaks"].as_u64()), (Some(70), Some(1)));
}

#[test]
fn a_leap_second_costs_nothing_however_the_clock_stamps_it() {
    let work = Work::simulated("j01 --scans 60 --noise 0 --start 2016-12-31T23:58:39.5");
    let is_leap =
        |packet: &Packet| u32::from_be_bytes(packet.bytes[8..12].try_into().unwrap()) >= 86_400_000;
    assert!(work.packets().iter().filter(|packet| is_leap(packet)).count() > 50);
    for shift in [0, -1000] {
        work.damage(|packet| only(is_leap(packet), || packet.shift_ms(shift)));
        let (out, lost) = survivors(&work);
        assert!(lost.is_empty() && worst(&out.less(&work.open("truth.nc"), "latitude")) < 1e-3);
    }
}

#[test]
fn a_pass_that_starts_and_ends_mid_scan_is_no_loss() {
    let work = quiet();
    let packets = work.packets();
    for first in [40, 103] {
        work.write_packets("bad.pkt", &packets[first..packets.len() - 60]);
        work.ok("run j01 bad.pkt -o x.nc --strict --overwrite");
    }
    assert_eq!(work.open("x.nc").brightness().len(), 59 * SAMPLES);
}

#[test]
fn files_that_cannot_be_used_are_named_and_only_strict_minds() {
    let work = quiet();
    let foreign = [[0x08, 0x99, 0xC0, 0, 0, 9].as_slice(), &[7; 10]].concat().repeat(50);
    work.write("in/a.pkt", work.read("in.pkt"))
        .write("in/notes.txt", "hello")
        .write("in/viirs.pds", foreign);
    work.ok("run j01 in -o a.nc --strict")
        .says(&["notes.txt: not in a format", "viirs.pds: CCSDS packets with no ATMS"]);
    work.write("in/cut.h5", &work.read("truth.nc")[..900]).write("in/empty", "");
    work.ok("run j01 in -o b.nc")
        .says(&["unreadable: in/cut.h5", "unreadable: in/empty: it is empty"]);
    work.exits(3, "run j01 in -o c.nc --strict").says(&["2 unreadable files"]);
    assert!(!work.path("c.nc").exists());
    work.fails("run j01 in/cut.h5 in/notes.txt -o c.nc", &["no ATMS packets", "cut.h5"]);
    work.fails("run j01 nowhere -o c.nc", &["cannot read nowhere"]);
}

#[test]
fn with_nothing_usable_it_fails_and_says_why() {
    let work = quiet();
    work.damage(|packet| only(packet.apid == 530, || packet.bytes.clear()));
    work.fails("run j01 bad.pkt -o x.nc", &["no packets of APID 530 (warm-load thermometers)"]);
    work.damage(|packet| only(packet.apid == 530, || packet.bytes[14..].fill(0)));
    work.fails(
        "run j01 bad.pkt -o x.nc",
        &["not one sample has a temperature", "thermometer_rejected"],
    );
}

#[test]
fn another_satellite_is_an_error_with_or_without_its_diary() {
    let work = quiet();
    work.fails(
        "run j02 in.pkt -o x.nc",
        &["from NOAA-20 by the spacecraft id", "`j01` is the pipeline"],
    );
    work.ok("simulate j02 --scans 30 --no-diary --start 2024-03-02 -o j02.pkt");
    work.fails("run snpp j02.pkt -o x.nc", &["from NOAA-21 by its scan angles"]);
    work.fails("run j01 in.pkt j02.pkt -o x.nc", &["j02.pkt is from NOAA-21"]);
    work.write("both.pkt", [work.read("in.pkt"), work.read("j02.pkt")].concat());
    work.fails("run j01 both.pkt -o x.nc", &["from NOAA-21"]);
}
