use crate::support::{Work, root, worst};

fn refused(pipeline: &str, texts: &[&str]) {
    let work = Work::simulated("j01 --scans 3");
    work.write("my.toml", format!("format = 1\nextends = \"j01\"\n{pipeline}\n"));
    work.fails("check my.toml", texts);
    work.fails("run my.toml in.pkt -o out.nc", texts);
}

#[test]
fn every_shipped_pipeline_is_valid_and_shows_as_one_that_is() {
    let work = Work::new();
    for entry in std::fs::read_dir(root().join("pipelines"))
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.is_file())
    {
        let name = entry.file_stem().unwrap().to_str().unwrap();
        work.ok(&format!("check {name}")).says(&["is valid"]);
        work.write("shown.toml", work.ok(&format!("show {name}")).out);
        assert_eq!(
            work.ok("show shown.toml --whole").out,
            work.ok(&format!("show {name} --whole")).out
        );
    }
}

#[test]
fn a_satellite_has_many_names() {
    for (name, title) in [
        ("NOAA-20", "NOAA-20"),
        ("n20", "NOAA-20"),
        ("J02", "NOAA-21"),
        ("noaa21", "NOAA-21"),
        ("NPP", "Suomi NPP"),
    ] {
        Work::new().ok(&format!("check {name}")).says(&[title]);
    }
}

#[test]
fn unknown_names_point_at_their_line_and_suggest_the_right_one() {
    refused("[tabels]", &["unknown key `tabels`", "my.toml:3", "did you mean `tables`?"]);
    refused(
        "[stage.sidelobe]\nearth_shore = 0.1",
        &["unknown key `earth_shore`", "my.toml:4", "`earth_share`?"],
    );
    refused(
        "[stage.nonlinearty]\nversion = 1",
        &["unknown stage `nonlinearty`", "my.toml:3", "`nonlinearity`?"],
    );
    refused(
        "[stage.sidelob]\nenabled = false",
        &["unknown stage `sidelob`", "my.toml:3", "`sidelobe`?"],
    );
    refused(
        "[stage.apc]\nversion = 7",
        &["unknown version 7", "my.toml:4", "`version = 1` or `version = 2`"],
    );
    refused("[stage.remap]", &["pins no version", "my.toml:3", "`version = 1`"]);
    refused(
        "[tables]\nemissivity = 'j01-tvak'",
        &["unknown emissivity table", "my.toml:4", "`j01-tvac`?"],
    );
    refused("[tables]\nemisivity = 'j01-tvac'", &["my.toml:4", "`emissivity`?"]);
    refused(
        "[stage.remap]\nversion = 1\nafter = 'acp'",
        &["unknown stage `acp`", "my.toml:5", "`apc`?"],
    );
    refused("[output]\nfields = ['earth_count']", &["my.toml:4", "`earth_counts`?"]);
    Work::new().fails("check j01 --skip luner", &["--skip luner", "`lunar`?"]);
    Work::new().fails("check j001", &["unknown pipeline `j001`", "`j01`?"]);
}

#[test]
fn wrong_values_point_at_their_line() {
    refused("[stage.sidelobe]\nearth_share = 2", &["outside 0 to 0.1", "my.toml:4"]);
    refused("[stage.two-point]\nnedt_scans = 'many'", &["`nedt_scans`", "my.toml:4"]);
    refused("[stage.smoothing]\nwindow_scans = [5, 5]", &["2 values for 22 channels", "my.toml:4"]);
    refused("[stage.sidelobe]\nearth_share = nan", &["not finite", "my.toml:4"]);
    refused("[stage.apc\n", &["not valid TOML", "my.toml:3"]);
    Work::new().fails("check j01 --set format=2", &["newer atmscal"]);
}

#[test]
fn an_impossible_order_says_what_to_move() {
    refused(
        "[stage.two-point]\nafter = 'apc'",
        &["needs `cold_point`", "my.toml:4", "`two-point` must come before `nonlinearity`"],
    );
    refused(
        "[stage.apc]\nbefore = 'nonlinearity'",
        &["my.toml:4", "`nonlinearity` must come before `apc`"],
    );
    refused("[stage.count-check]\nafter = 'two-point'", &["would be lost", "my.toml:4"]);
    refused(
        "[stage.smoothing]\nafter = 'two-point'",
        &["my.toml:4", "`smoothing` must come before `two-point`"],
    );
    refused(
        "[stage.remap]\nversion = 1\nbefore = 'apc'",
        &["my.toml:5", "`apc` must come before `remap`"],
    );
    refused(
        "[stage.thermometry]\nenabled = false",
        &["no earlier stage makes", "skipped: thermometry"],
    );
}

#[test]
fn a_correction_is_applied_once() {
    refused(
        "[stage.again]\nuses = 'apc'\nversion = 1",
        &["`apc` twice", "my.toml:3", "--skip again"],
    );
    let work = Work::simulated("snpp --scans 3");
    work.ok("run snpp in.pkt -o sdr.nc");
    work.ok("run snpp in.pkt -o tdr.nc --skip apc");
    work.fails("run snpp sdr.nc -o x.nc", &["holds an SDR", "takes raw packets", "remap-fft"]);
    work.fails("run snpp-from-tdr sdr.nc -o x.nc", &["holds an SDR", "APC is applied already"]);
    work.fails("run snpp-from-tdr tdr.nc -o x.nc", &["`reflector-targets` twice", "the input"]);
    work.fails(
        "run convert sdr.nc -o x.nc --set stage.apc.version=1 --set tables.apc=j01-operational",
        &["`apc` twice"],
    );
}

#[test]
fn a_cycle_of_extends_is_named() {
    let work = Work::new();
    work.write("a.toml", "extends = 'sub/b.toml'").write("sub/b.toml", "\nextends = '../a.toml'");
    work.fails("check a.toml", &["cycle", "a.toml -> sub/b.toml -> ../a.toml", "b.toml:2"]);
}

#[test]
fn set_changes_one_thing() {
    let work = Work::simulated("snpp --scans 12");
    let plain = work.run("snpp in.pkt");
    for (setting, line) in [
        ("tables.emissivity=snpp-pitch", "emissivity = \"snpp-pitch\""),
        ("stage.nonlinearity.version=1", "version = 1"),
    ] {
        let (before, after) =
            (work.ok("show snpp").out, work.ok(&format!("show snpp --set {setting}")).out);
        let values = |line: &str| line.split('#').next().unwrap().trim().to_owned();
        let changed: Vec<_> = before
            .lines()
            // Version 1 has no such setting.
            .filter(|old| !old.starts_with("interpolation") || after.contains("interpolation"))
            .zip(after.lines())
            .filter(|(old, new)| values(old) != values(new))
            .map(|(_, new)| new)
            .collect();
        assert!(
            changed.len() == 1 && changed[0].starts_with(line) && changed[0].ends_with(setting),
            "{changed:?}"
        );
        assert!(
            (1e-4..0.5).contains(&worst(
                &work
                    .run(&format!("snpp in.pkt --set {setting}"))
                    .less(&plain, "brightness_temperature")
            ))
        );
    }
}

#[test]
fn show_gives_each_values_origin() {
    let work = Work::new();
    work.write(
        "my.toml",
        "extends = 'j02'\n[stage.two-point]\nnedt_scans = 2\n[stage.lunar]\nenabled = false",
    );
    let shown = work.ok("show my.toml").out;
    let origin = |key: &str| {
        shown.lines().find(|line| line.starts_with(key)).unwrap().split_once("# ").unwrap().1
    };
    assert_eq!(
        (origin("nedt_scans = 2"), origin("enabled = false"), origin("max_deviation")),
        ("my.toml:3", "my.toml:5", "default")
    );
    assert!(
        origin("emissivity").starts_with("shipped j02.toml:")
            && origin("emissivity").ends_with("borrowed from j01")
    );
}

#[test]
fn stages_explains_from_the_settings_struct() {
    let work = Work::new();
    work.ok("stages").says(&["thermometry", "reflector-targets-tdr", "background"]);
    work.ok("stages sidelobe").says(&[
        "version 1",
        "version 2",
        "earth_share = 0.002",
        "roll manoeuvre",
    ]);
    work.ok("stages remap").says(&["backus-gilbert, fft, mean"]);
}

#[test]
fn a_new_satellite_is_a_file() {
    let work = Work::new();
    let instrument =
        std::fs::read_to_string(root().join("pipelines/instruments/j02.toml")).unwrap();
    let instrument = instrument
        .replace("\"j02\"", "\"j03\"")
        .replace("J02", "J03")
        .replace("NOAA-21", "Next")
        .replace("= 177", "= 178")
        .replace("offset = 32", "offset = 500");
    work.write("j03-atms.toml", instrument)
        .write("j03.toml", "extends = 'j02'\ninstrument = 'j03-atms.toml'");
    work.ok("simulate j03.toml -o in.pkt --truth truth.nc --scans 12 --noise 0");
    assert!(crate::calibration::worst_counts(&work, "j03.toml in.pkt") < 1.0);
    work.fails("run j02 in.pkt -o x.nc", &["spacecraft 178"]);
}
