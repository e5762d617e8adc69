#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| atmscal_formats::cf::classic::fuzz::netcdf3(bytes));
