#![allow(unsafe_code, reason = "crashes on purpose")]

use atmscal_sdk::prelude::*;

unsafe extern "C" {
    fn exit(status: i32) -> !;
}

/// Fails in the way that it is told to.
#[derive(Deserialize, JsonSchema)]
pub struct Fault {
    /// `error`, `panic`, `segfault`, `exit`, `hang` or `panic-early`. With none it does nothing.
    #[serde(default)]
    how: String,
}

impl Stage for Fault {
    const NAME: &str = "probe/fault";
    const VERSION: u32 = 1;
    type Settings = Self;

    fn configure(settings: Self, _: &mut Setup) -> Result<Self> {
        assert!(settings.how != "panic-early", "too early");
        Ok(settings)
    }

    fn process(&self, _: &Block) -> Result<()> {
        match self.how.as_str() {
            "error" => return Err(Error::new("on purpose")),
            "panic" => panic!("on purpose"),
            // SAFETY: none. Nothing is mapped at this address.
            "segfault" => unsafe { std::ptr::without_provenance_mut::<u64>(8).write_volatile(1) },
            // SAFETY: none. As a C or Fortran stage would, it goes past Rust's own lock on `exit`.
            "exit" => unsafe { exit(0) },
            "hang" => {
                tracing::warn!("hanging");
                std::thread::sleep(std::time::Duration::from_secs(600));
            }
            _ => {}
        }
        Ok(())
    }
}
