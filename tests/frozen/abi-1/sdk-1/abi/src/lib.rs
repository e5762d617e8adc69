//! ABI 1: everything that crosses between the host and a plugin.
//!
//! The types in this file are frozen. abi_stable refuses an old plugin once a field is added,
//! renamed or moved, so the interface grows in two other ways: by new keys in the JSON of
//! [`messages`], and by named extensions. No function here may unwind.

pub mod messages;

pub use abi_stable;
use abi_stable::{
    StableAbi, declare_root_module_statics,
    library::RootModule,
    sabi_types::VersionStrings,
    std_types::{RResult, RSlice, RStr, RString},
};

/// The exported static that holds a plugin's `LibHeader`. The number is the ABI's version.
pub const SYMBOL: &str = "atmscal_plugin_abi_1";

/// The `u32` field on (scan, channel, fov) in which each [`RawFlag`] is one bit.
pub const FLAGS_FIELD: &str = "quality_flags";

/// A result whose error is a [`messages::Fault`] as JSON.
pub type Outcome<T> = RResult<T, RString>;

/// A plugin's entry points. The library is never unloaded, so they live as long as the process.
#[repr(C)]
#[derive(StableAbi)]
#[sabi(kind(Prefix(prefix_ref = PluginRef)))]
pub struct Plugin {
    /// Called before any other entry, perhaps more than once. Returns a [`messages::Description`].
    pub open: extern "C" fn(host: Host) -> Outcome<RString>,
    /// Makes one stage from a [`messages::Request`]. Any thread may call it.
    pub configure: extern "C" fn(request: RStr<'_>) -> Outcome<Configured>,
    /// Runs a stage that has not been released. Many threads may call it at once for one stage,
    /// each with its own block. The plugin keeps no pointer into the block after it returns.
    pub process: unsafe extern "C" fn(stage: *const (), block: &RawBlock<'_>) -> Outcome<()>,
    /// Frees a stage. Called once, from any thread, when no `process` call is running on it.
    pub release: unsafe extern "C" fn(stage: *const ()),
    /// The plugin's static table for a named extension, or null if it has none.
    #[sabi(last_prefix_field)]
    pub extension: extern "C" fn(name: RStr<'_>) -> *const (),
}

impl RootModule for PluginRef {
    declare_root_module_statics! {PluginRef}
    const BASE_NAME: &'static str = "atmscal_plugin";
    const NAME: &'static str = "atmscal plugin";
    const VERSION_STRINGS: VersionStrings = VersionStrings::new("1.0.0");
}

/// What the host offers. Any thread may call these, for as long as the process lives.
#[repr(C)]
#[derive(StableAbi, Clone, Copy)]
pub struct Host {
    /// Logs one line. The levels run from 1 (error) to 5 (trace).
    pub log: extern "C" fn(level: u32, message: RStr<'_>),
    /// The highest level that the host wants.
    pub max_level: u32,
    /// The host's static table for a named extension, or null if it has none.
    pub extension: extern "C" fn(name: RStr<'_>) -> *const (),
}

/// A configured stage.
#[repr(C)]
#[derive(StableAbi)]
pub struct Configured {
    /// Opaque to the host, and valid until it is released.
    pub stage: *const (),
    /// A [`messages::Declaration`].
    pub declaration: RString,
}

/// Consecutive scans, lent for one `process` call.
#[repr(C)]
#[derive(StableAbi)]
pub struct RawBlock<'a> {
    /// The first extent of every field.
    pub scans: usize,
    /// The first scan whose results the host keeps. Those before it are halo.
    pub kept_start: usize,
    /// One past the last scan whose results the host keeps.
    pub kept_end: usize,
    /// The fields that the stage declared and that exist. No two overlap in memory.
    pub fields: RSlice<'a, RawField<'a>>,
    /// The flags that the stage declared. If there is one, `fields` has [`FLAGS_FIELD`].
    pub flags: RSlice<'a, RawFlag<'a>>,
}

/// One array, in row-major order.
#[repr(C)]
#[derive(StableAbi)]
pub struct RawField<'a> {
    pub name: RStr<'a>,
    /// A [`messages::Element`] as its number.
    pub element: u32,
    pub shape: RSlice<'a, usize>,
    /// Not null, aligned, and initialised for the product of `shape`. The host leaves it alone
    /// during the call.
    pub data: *mut (),
    /// Whether the plugin may write through `data`.
    pub writable: bool,
}

/// The bit that a named flag has in this run.
#[repr(C)]
#[derive(StableAbi)]
pub struct RawFlag<'a> {
    pub name: RStr<'a>,
    pub mask: u32,
}

/// The `extension` entry of a side that has none.
pub extern "C" fn no_extension(_name: RStr<'_>) -> *const () {
    std::ptr::null()
}
