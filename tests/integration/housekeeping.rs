//! No single housekeeping packet overrules its neighbours, or the scan's own angles.

use crate::{
    damage::{only, quiet, survivors},
    support::{FOVS, Work, mean, packets::Packet, root, worst},
};

const MODE_AT: usize = 158;
const SAFE_HOLD: u16 = 0x44F8;

fn set_pattern(packet: &mut Packet, pattern: u16) {
    packet.set(MODE_AT, packet.word(MODE_AT) & !0x0380 | pattern << 7);
}

#[test]
fn one_wrong_packet_changes_nothing_and_strict_reports_it() {
    let work = quiet();
    let expected = work.run("j01 in.pkt");
    let faults = [(531, MODE_AT, 0x4000), (531, MODE_AT, 0x0200), (531, MODE_AT, 0x0004)];
    for (apid, at, bit) in faults.into_iter().chain([(531, 104, 0x2000), (515, 14, 0x1000)]) {
        for scan in [0, 30, 57] {
            work.damage(|packet| {
                only((packet.apid, packet.scan) == (apid, scan), || {
                    packet.set(at, packet.word(at) ^ bit)
                })
            });
            assert!(work.run("j01 bad.pkt").data() == expected.data(), "{apid} {bit} {scan}");
            work.exits(3, "run j01 bad.pkt -o x.nc --strict").says(&["1 outvoted packet"]);
        }
    }
}

#[test]
fn a_lasting_mode_is_believed() {
    let work = quiet();
    work.damage(|packet| match (packet.apid, packet.scan) {
        (531, 15 | 18) => set_pattern(packet, 6),
        (531, 39 | 42) => packet.set(MODE_AT, SAFE_HOLD),
        _ => {}
    });
    let (out, lost) = survivors(&work);
    assert_eq!(out.flagged_scans("abnormal_mode"), (14..20).chain(38..44).collect::<Vec<_>>());
    assert_eq!(lost.len(), 6 * FOVS);
}

#[test]
fn a_lone_packet_flags_a_sound_scan_and_does_not_discard_it() {
    let work = Work::simulated("j01 --scans 3 --noise 0");
    work.damage(|packet| only(packet.apid == 531, || packet.set(MODE_AT, SAFE_HOLD)));
    let (out, lost) = survivors(&work);
    assert_eq!((lost, out.flagged_scans("abnormal_mode")), (vec![], vec![0, 1, 2]));
}

#[test]
fn scans_that_have_only_two_packets_are_flagged_if_those_differ() {
    let work = Work::simulated("j01 --scans 6 --noise 0");
    for (apid, at) in [(515, 14), (531, MODE_AT)] {
        work.damage(|packet| {
            only((packet.apid, packet.scan) == (apid, 3), || {
                packet.set(at, packet.word(at) ^ 0x0004)
            })
        });
        assert!(!work.run("j01 bad.pkt").flagged("abnormal_mode").contains(&false));
    }
}

#[test]
fn scan_profiles_2_to_4_calibrate_with_their_own_cold_angles() {
    let instrument =
        std::fs::read_to_string(root().join("pipelines/instruments/j01.toml")).unwrap();
    for (pattern, centre_deg) in [(2, 81.67), (3, 80.0), (4, 76.68)] {
        let work = Work::new();
        let moved = instrument.replace("81.665", &(centre_deg - 1.665).to_string());
        work.write("atms.toml", moved)
            .write("moved.toml", "extends = 'j01'\ninstrument = 'atms.toml'");
        work.ok("simulate moved.toml --scans 90 --noise 0 --moon -o in.pkt --truth truth.nc");
        work.damage(|packet| only(packet.apid == 531, || set_pattern(packet, pattern)));
        let out = work.run("j01 bad.pkt --strict --set output.fields=cold_angle");
        assert!(worst(&out.less(&work.open("truth.nc"), "brightness_temperature")) < 0.08);
        assert!(worst(&out.values("moon_rise")) > 5.0);
        assert_eq!(out.flagged_scans("abnormal_mode"), [0; 0]);
        assert!((mean(&out.values("cold_angle")) - centre_deg).abs() < 0.01);
    }
}

#[test]
fn a_calibration_view_at_a_wrong_angle_is_dropped_and_a_target_at_one_is_flagged() {
    let work = quiet();
    work.damage(|packet| match (packet.apid, packet.scan, packet.view) {
        (528, 10, 97) | (528, 20, 100..) => packet.set(14, packet.word(14) + 512),
        _ => {}
    });
    assert_eq!(survivors(&work).0.flagged_scans("abnormal_mode"), [20]);
    work.exits(3, "run j01 bad.pkt -o x.nc --strict").says(&["1 missing calibration view"]);
}

#[test]
fn strict_fails_for_one_lost_packet_of_any_type() {
    let work = quiet();
    let packets = work.packets();
    for (apid, view, loss) in [
        (528, 50, "22 missing samples"),
        (528, 103, "1 missing calibration view"),
        (530, 103, "bridged temperatures"),
        (531, 103, "1 missing housekeeping packet"),
        (515, 103, "1 missing housekeeping packet"),
        (11, 0, "missing or rejected diary records"),
    ] {
        let is_it = |it: &Packet| it.apid == apid && it.scan == 30 && it.view >= view;
        let lost = packets.iter().position(is_it).unwrap();
        work.write_packets("bad.pkt", packets[..lost].iter().chain(&packets[lost + 1..]));
        work.exits(3, "run j01 bad.pkt -o x.nc --strict --block-scans 7").says(&[loss]);
    }
}
