#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    atmscal_formats::bufr::fuzz::messages(bytes);
});
