#![allow(unsafe_code, reason = "exports the plugin symbol by hand, as the SDK would")]

use abi_stable::{
    StableAbi, declare_root_module_statics,
    library::{CheckTypeLayout, LibHeader, RootModule, RootModuleResult},
    prefix_type::{PrefixRefTrait, PrefixTypeTrait},
    sabi_types::VersionStrings,
    std_types::ROk,
};

#[repr(C)]
#[derive(StableAbi)]
#[sabi(kind(Prefix(prefix_ref = PluginRef)))]
pub struct Plugin {
    #[sabi(last_prefix_field)]
    pub open: u64,
}

impl RootModule for PluginRef {
    declare_root_module_statics! {PluginRef}
    const BASE_NAME: &'static str = "atmscal_plugin";
    const NAME: &'static str = "atmscal plugin";
    const VERSION_STRINGS: VersionStrings = VersionStrings::new("1.0.0");
}

extern "C" fn module() -> RootModuleResult {
    // SAFETY: the header below states this type.
    ROk(unsafe { Plugin { open: 0 }.leak_into_prefix().to_prefix_ref().cast() })
}

#[unsafe(export_name = "atmscal_plugin_abi_1")]
// SAFETY: `module` returns a `PluginRef`.
static HEADER: LibHeader =
    unsafe { LibHeader::from_constructor::<PluginRef>(module, CheckTypeLayout::Yes) };
