use crate::support::{CHANNELS, FOVS, SAMPLES, Work, rms, worst};

const METHODS: [(&str, usize); 3] = [("bg", 5), ("fft", 12), ("mean", 1)];

#[test]
fn a_constant_field_stays_constant_however_short() {
    for scans in [1, 2, 40] {
        let work = Work::simulated(&format!("j01 --scans {scans} --scene 250"));
        for (method, _) in METHODS {
            let remapped =
                work.run(&format!("remap-{method} truth.nc")).values("remapped_temperature");
            assert!(
                remapped.iter().all(|kelvin| (kelvin - 250.0).abs() < 1e-4),
                "{method} {scans}"
            );
        }
    }
}

#[test]
fn the_reported_noise_factor_is_what_happens_to_white_noise() {
    let work = Work::simulated("j01 --scans 400 --scene 250 --noise 3");
    work.ok("run j01 in.pkt -o sdr.nc --set stage.smoothing.window_scans=201");
    for (method, nadir) in
        [("bg", [2.5, 0.31, 0.25]), ("fft", [0.67, 0.295, 0.235]), ("mean", [1.0 / 3.0; 3])]
    {
        let out = work.run(&format!("remap-{method} sdr.nc"));
        let (factors, [before, after]) = (
            out.values("remap_noise_factor"),
            ["brightness_temperature", "remapped_temperature"].map(|name| out.values(name)),
        );
        assert!(worst(&factors) <= 2.5);
        for (channel, expected) in [0, 5, 20].into_iter().zip(nadir) {
            let noise = |values: &[f64]| {
                rms(&(20..380)
                    .flat_map(|scan| {
                        (35..60).map(move |fov| scan * SAMPLES + fov * CHANNELS + channel)
                    })
                    .map(|at| values[at] - 250.0)
                    .collect::<Vec<_>>())
            };
            assert!(
                (factors[48 * CHANNELS + channel] - expected).abs() < 0.01,
                "{method} {channel}"
            );
            assert!(
                (noise(&after) / noise(&before) / expected - 1.0).abs() < 0.1,
                "{method} {channel}"
            );
        }
    }
}

#[test]
fn the_width_follows_the_target_and_the_noise_allowed() {
    let work = Work::simulated("j01 --scans 3");
    let width = |arguments: &str, channel: usize| {
        work.run(&format!("{arguments} truth.nc")).values("remap_width_across")
            [48 * CHANNELS + channel]
    };
    assert!(
        (width("remap-fft", 0) - 4.85).abs() < 0.1 && (width("remap-fft", 5) - 3.33).abs() < 0.02
    );
    assert!((width("remap-bg --set stage.remap.target_width_deg=5.2", 5) - 5.2).abs() < 0.05);
    assert!(
        width("remap-bg", 0) < 4.1 && width("remap-bg --set stage.remap.noise_factor=0.7", 0) > 4.5
    );
}

#[test]
fn a_missing_sample_takes_its_window_with_it_and_flags_it() {
    let work = Work::simulated("j01 --scans 60");
    work.damage(|packet| {
        packet.bytes.truncate(if packet.is_view(30, 40) { 0 } else { usize::MAX })
    });
    work.ok("run j01 bad.pkt -o sdr.nc");
    for (method, radius) in METHODS {
        let out = work.run(&format!("remap-{method} sdr.nc"));
        let (kelvin, flagged) =
            (out.values("remapped_temperature"), out.flagged("remap_incomplete"));
        for (scan, fov) in (0..60_usize).flat_map(|scan| (0..FOVS).map(move |fov| (scan, fov))) {
            let (at, is_near) = (
                scan * SAMPLES + fov * CHANNELS,
                scan.abs_diff(30) <= radius && fov.abs_diff(40) <= radius,
            );
            assert_eq!(
                (kelvin[at].is_nan(), flagged[at]),
                (is_near, is_near || scan < radius || scan >= 60 - radius),
                "{method} {scan} {fov}"
            );
        }
    }
}

#[test]
fn two_lines_add_it_to_a_calibration() {
    let work = Work::simulated("j01 --scans 30");
    work.write("my.toml", "extends = 'j01'\nstage.remap = { version = 1, after = 'apc' }")
        .ok("run j01 in.pkt -o sdr.nc");
    assert!(
        worst(
            &work.run("my.toml in.pkt").less(&work.run("remap-bg sdr.nc"), "remapped_temperature")
        ) < 1e-3
    );
}

#[test]
fn thinning_keeps_every_third_sample_wherever_the_pass_is_cut() {
    let work = Work::simulated("j01 --scans 30");
    let (full, thin) = (
        work.run("remap-mean truth.nc"),
        work.run("remap-mean truth.nc --set output.thin=true --block-scans 4"),
    );
    assert_eq!(
        (
            thin.shape("remapped_temperature"),
            thin.shape("latitude"),
            thin.values("fov")[..2].to_vec()
        ),
        (vec![10, 32, 22], vec![10, 32], vec![2.0, 5.0])
    );
    assert_eq!(
        thin.values("remapped_temperature")[(32 + 1) * CHANNELS + 3],
        full.values("remapped_temperature")[4 * SAMPLES + 4 * CHANNELS + 3]
    );
    assert_eq!(
        work.run("remap-mean truth.nc --set output.thin=true --from 2024-03-01T12:00:05")
            .values("time"),
        thin.values("time")[32..]
    );
}
