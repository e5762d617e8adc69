//! NOAA-20's operational table.

use crate::{
    calibration::worst_counts,
    support::{CHANNELS, Work, worst},
};

#[test]
fn j01_noaa_recovers_a_scene_with_the_tables_biases_and_j01_does_not() {
    let work = Work::simulated("j01-noaa --scans 90 --noise 0");
    assert!(worst_counts(&work, "j01-noaa in.pkt --strict") < 1.0);
    assert!(worst_counts(&work, "j01 in.pkt") > 3.0);
    work.ok("compare j01 j01-noaa in.pkt").says(&["sidelobe: version 2 → version 3", "first_scan"]);
}

#[test]
fn a_window_runs_from_five_scans_before_to_four_after() {
    let work = Work::simulated("j01-noaa --scans 40 --noise 0");
    work.damage(|it| {
        if it.is_view(20, 101) {
            it.set(18, it.word(18) + 180);
            it.set(50, it.word(50) + 70);
        }
    });
    let field = "--set output.fields=smoothed_warm_counts";
    let [sound, out] = ["in", "bad"].map(|name| work.run(&format!("j01-noaa {name}.pkt {field}")));
    for (at, moved) in out.less(&sound, "smoothed_warm_counts").into_iter().enumerate() {
        let due = match (at / CHANNELS, at % CHANNELS) {
            (16..=25, 0) => 180.0 / 40.0,
            (18..=22, 16) => 70.0 / 20.0,
            _ => 0.0,
        };
        assert!((moved - due).abs() < 1e-6, "{at}: {moved}");
    }
    // At either end there is under 0.7 of a window.
    assert_eq!(sound.flagged_scans("few_views"), [0, 1, 39]);
}

#[test]
fn the_spreads_always_hold_and_the_absolute_limits_only_when_asked() {
    let work = Work::simulated("j01-noaa --scans 24 --noise 0");
    work.damage(|it| {
        if it.is_view(10, 101) {
            it.set(18, it.word(18) + 190);
        }
    });
    assert_eq!(work.run("j01-noaa bad.pkt").flagged_scans("view_rejected"), [10]);
    // The simulator's cold counts are about 11,000: within channel 1's limits, and over channel 2's.
    let limited = work.run("j01-noaa in.pkt --set stage.count-check.absolute_limits=true");
    assert_eq!(limited.flagged("view_rejected")[..2], [false, true]);
}

#[test]
fn each_load_needs_its_own_number_of_thermometers() {
    let work = Work::simulated("j01-noaa --scans 24 --noise 0");
    // Four are left of each load's: too few of the KAV's eight, and enough of the WG's seven.
    work.damage(|it| {
        if it.apid == 530 && it.scan == 10 {
            [14, 16, 18, 20, 32, 34, 36].into_iter().for_each(|at| it.set(at, 0));
        }
    });
    let bridged = work.run("j01-noaa bad.pkt").flagged("thermometry_bridged");
    let in_channel = |channel| bridged.iter().skip(channel).step_by(CHANNELS).any(|&is| is);
    assert!(in_channel(0) && !in_channel(21));
}

#[test]
fn every_redundancy_code_has_its_nonlinearity() {
    let work = Work::simulated("j01 --scans 12 --noise 0");
    let with_code = |code: u16, pipeline: &str| {
        work.damage(|it| {
            if it.apid == 531 {
                it.set(158, it.word(158) & !7 | code);
            }
        });
        work.run(&format!("{pipeline} bad.pkt"))
    };
    for pipeline in ["j01", "j01-noaa"] {
        let outs: Vec<_> = (0..8).map(|code| with_code(code, pipeline)).collect();
        for (a, b) in (0..8).flat_map(|a| (0..a).map(move |b| (a, b))) {
            let apart_k = worst(&outs[a].less(&outs[b], "brightness_temperature"));
            assert!(if a == b + 4 { apart_k == 0.0 } else { (0.001..0.3).contains(&apart_k) });
        }
    }
}
