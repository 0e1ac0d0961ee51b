//! For tests that need something that a machine may not have.

/// Whether a test must be skipped for want of an outside part. CI makes that a failure.
pub fn lacks(part: &str, is_present: bool) -> bool {
    if !is_present {
        assert!(std::env::var("SELVEDGE_REQUIRE_ALL").as_deref() != Ok("1"), "{part} is missing");
        eprintln!("skipped: {part} is missing");
    }
    !is_present
}
