use crate::{
    calibration::worst_counts,
    support::{CHANNELS, FOVS, Product, SAMPLES, Work, mean, worst},
};

pub fn metres_off(out: &Product, truth: &Product) -> Vec<f64> {
    let (north, east) = (out.less(truth, "latitude"), out.less(truth, "longitude"));
    let off = |(at, latitude): (usize, &f64)| {
        111_200.0
            * north[at]
                .hypot(((east[at] + 180.0).rem_euclid(360.0) - 180.0) * latitude.to_radians().cos())
    };
    truth.values("latitude").iter().enumerate().map(off).collect()
}

#[test]
fn a_whole_orbit_is_located_within_30_m() {
    let work = Work::simulated("j01 --scans 2280 --scene 250");
    assert!(worst(&metres_off(&work.run("j01 in.pkt"), &work.open("truth.nc"))) < 30.0);
}

#[test]
fn the_bands_point_apart_and_the_last_is_the_latitude() {
    let out = Work::simulated("j01 --scans 3");
    let out = out.run("j01 in.pkt --set output.fields=band_latitude");
    let (bands, latitude) = (out.values("band_latitude"), out.values("latitude"));
    assert!(bands.iter().skip(4).step_by(5).eq(&latitude));
    let apart: Vec<f64> = bands.iter().step_by(5).zip(&latitude).map(|(k, g)| k - g).collect();
    assert!((0.002..0.2).contains(&worst(&apart)));
}

#[test]
fn the_diary_may_be_apart_gappy_or_corrupt() {
    let work = Work::simulated("j01 --scans 90");
    let (packets, truth) = (work.packets(), work.open("truth.nc"));
    work.write_packets("science", packets.iter().filter(|packet| packet.apid != 11));
    work.write_packets("diary", packets.iter().filter(|packet| packet.apid == 11));
    assert!(work.run("j01 science diary").data() == work.run("j01 in.pkt").data());

    work.damage(|packet| match (packet.apid, packet.scan) {
        (11, 10..20 | 50..80) => packet.bytes.clear(),
        (11, 30) if packet.view < 50 => packet.bytes[24] ^= 0x02,
        (11, 40) if packet.view < 50 => packet.bytes[56] ^= 0x40,
        _ => {}
    });
    let out = work.run("j01 bad.pkt");
    let (off, bridged, lost) = (
        metres_off(&out, &truth),
        out.flagged_scans("location_bridged"),
        out.flagged_scans("no_location"),
    );
    assert!(
        (10..20).chain([30, 40, 50]).all(|scan| bridged.contains(&scan)) && !bridged.contains(&25)
    );
    assert!((53..77).all(|scan| lost.contains(&scan)) && lost.len() < 30);
    assert!(off.chunks(FOVS).enumerate().all(|(scan, off)| if lost.contains(&scan) {
        worst(off).is_nan()
    } else {
        worst(off) < 100.0
    }));
}

#[test]
fn a_diary_of_many_records_a_second_covers_the_whole_scan() {
    let work = Work::simulated("j02 --scans 9");
    let mut packets = work.packets();
    let again = |millis: i32| {
        let mut diary = work.packets();
        diary.retain(|packet| packet.apid == 11);
        diary.iter_mut().for_each(|packet| packet.shift_ms(millis));
        diary
    };
    packets.extend((1..10).flat_map(|tenth| again(100 * tenth)));
    work.write_packets("dense.pkt", &packets);
    let out = work.run("j02 dense.pkt --set output.fields=diary_time");
    let times = out.values("diary_time");
    let spans_a_scan = |times: &[f64]| times[0] <= 0.0 && times.iter().any(|&it| it > 8.0 / 3.0);
    assert!(times.chunks(8).all(spans_a_scan), "{times:?}");
    assert!(worst(&metres_off(&out, &work.open("truth.nc"))) < 30.0);
}

#[test]
fn without_a_diary_it_calibrates_warns_once_and_flags() {
    let work = Work::simulated("j01 --scans 30 --noise 0 --no-diary");
    assert_eq!(
        work.ok("run j01 in.pkt -o out.nc --block-scans 4").log.matches("warning").count(),
        1
    );
    let out = work.open("out.nc");
    assert!(worst_counts(&work, "j01 in.pkt") < 1.0);
    assert!(
        ["no_location", "moon_unchecked"].iter().all(|flag| !out.flagged(flag).contains(&false))
    );
}

#[test]
fn a_pitched_spacecraft_misses_the_earth() {
    let out = Work::simulated("j01 --scans 6 --scene deep-space");
    let out = out.run("j01 in.pkt");
    assert!(
        !out.flagged("off_earth").contains(&false)
            && out.values("latitude").iter().all(|latitude| latitude.is_nan())
    );
}

/// The largest mean error of a scan in any channel.
fn scan_bias(work: &Work, arguments: &str) -> f64 {
    let error = work.run(arguments).less(&work.open("truth.nc"), "brightness_temperature");
    let biases = error.chunks(SAMPLES).flat_map(|scan| {
        (0..CHANNELS).map(|channel| mean(scan.iter().skip(channel).step_by(CHANNELS)))
    });
    worst(&biases.collect::<Vec<_>>())
}

#[test]
fn the_moon_is_taken_out_even_if_it_is_brighter_than_modelled() {
    let work = Work::simulated("j01 --scans 120 --noise 0 --moon --scene 200");
    assert!(worst_counts(&work, "j01 in.pkt") < 1.0);
    assert!(scan_bias(&work, "j01 in.pkt --skip lunar --skip count-check") > 0.4);
    let out = work.run("j01 in.pkt");
    assert!(
        out.values("moon_angle").iter().any(|&angle| angle < 1.0)
            && worst(&out.values("moon_rise")) > 5.0
    );
    assert!(out.flagged_scans("moon_in_cold_view").contains(&60));

    let bright = Work::simulated("j01 --scans 120 --noise 0 --moon --scene 200 --errors moon=0.15");
    assert!(scan_bias(&bright, "j01 in.pkt") < 0.12);
    bright.ok("run j01 in.pkt -o x.nc --strict");
}

#[test]
fn lunar_1_keeps_only_clean_views_or_else_the_cleanest() {
    let out = Work::simulated("j01 --scans 120 --moon");
    let out = out.run("j01-lunar-1 in.pkt --skip count-check --set output.fields=cold_weight");
    let (rises, weights, kept_anyway) =
        (out.values("moon_rise"), out.values("cold_weight"), out.flagged("moon_uncorrected"));
    for (at, (rises, weights)) in rises.chunks(4).zip(weights.chunks(4)).enumerate() {
        let least = rises.iter().copied().fold(f64::MAX, f64::min);
        assert!(
            rises
                .iter()
                .zip(weights)
                .all(|(&rise, &weight)| (weight == 1.0) == (rise <= 0.2 || rise == least))
        );
        assert_eq!(kept_anyway[at / CHANNELS * SAMPLES + at % CHANNELS], least > 0.2);
    }
    assert!(kept_anyway.contains(&true) && weights.contains(&0.0));
}
