#![no_main]

use tutti_model::Bundle;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let folder = tempfile::tempdir().expect("a temporary folder");
    std::fs::write(folder.path().join("manifest.toml"), bytes).expect("a temporary file");
    if let Ok(bundle) = Bundle::open(folder.path()) {
        assert!(!bundle.tag_set().is_empty());
        for file in bundle.manifest().files.keys() {
            assert!(bundle.bytes(file).is_err(), "the folder has no model");
        }
    }
});
