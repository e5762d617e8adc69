//! What people put on a command line.

use crate::support::Work;

#[test]
fn only_satellite_passes_over_the_others_in_a_folder() {
    let work = Work::new();
    work.shell(0, "mkdir raw sdr");
    for name in ["j01", "j02", "snpp"] {
        work.ok(&format!("simulate {name} --scans 6 -o raw/{name}.pkt"));
        work.ok(&format!("run {name} raw/{name}.pkt -o sdr/{name}.nc"));
    }
    work.fails("run j01 raw -o x.nc", &["--only-satellite"]);
    work.ok("run j01 raw -o x.nc --only-satellite --strict").says(&["it is from NOAA-21"]);
    assert!(work.read("x.nc") == work.read("sdr/j01.nc"));
    work.fails("run convert sdr -o y.nc --only-satellite", &["--set instrument=j01"]);
    let chosen = work.run("convert sdr --only-satellite --set instrument=j01");
    assert!(chosen.data() == work.run("convert sdr/j01.nc").data());
}

#[test]
fn info_speaks_json() {
    let work = Work::simulated("j02 --scans 6 --start 20240301T1400+02");
    work.write("empty", "").ok("run j02 in.pkt -o out.nc");
    let files = work.exits(1, "info --json in.pkt out.nc empty").json();
    assert_eq!(
        (&files[0]["path"], &files[0]["unreadable"]),
        (&"empty".into(), &"it is empty".into())
    );
    for file in [&files[1], &files[2]] {
        assert_eq!((&file["satellite"], &file["scans"]), (&"j02".into(), &6.into()));
        assert!(file["first_scan"].as_str().unwrap().starts_with("2024-03-01T12:00:0"), "{file}");
        assert!(file["format"].is_string() && file["unreadable"].is_null());
    }
}

#[test]
fn a_dash_is_no_output() {
    let work = Work::new();
    for command in
        ["run j01 x", "simulate j01", "plot x", "diff x y", "noise j01 x", "fit emissivity j01 x"]
    {
        work.exits(2, &format!("{command} -o -")).says(&["standard output"]);
    }
    assert_eq!(work.list(""), [""; 0]);
}

#[test]
fn data_in_the_pipelines_place_is_called_what_it_is() {
    let work = Work::simulated("j01 --scans 3");
    work.shell(0, "tar cf in.tar in.pkt; mkdir in");
    for (name, what) in [("in.pkt", "packets"), ("in.tar", "a tar archive"), ("in", "a folder")] {
        work.fails(&format!("run {name} j01 -o x.nc"), &[what, "the pipeline comes before"]);
    }
}
