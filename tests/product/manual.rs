//! The manual is true: its generated pages are current, and its examples run.

use crate::support::*;
use std::path::{Path, PathBuf};

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

#[test]
fn generated_pages_are_current() {
    for page in ["nodes", "recipes"] {
        let written = std::fs::read_to_string(root().join(format!("docs/{page}.md"))).unwrap();
        let made = Sandbox::new().ok(&format!("{page} --markdown")).out;
        assert!(written == made, "run `selvedge {page} --markdown > docs/{page}.md`");
    }
}

/// Each fenced block with the words after its opening fence.
fn blocks(page: &Path) -> Vec<(String, String)> {
    let text = std::fs::read_to_string(page).unwrap();
    let block = |fenced: &str| {
        fenced.split_once('\n').map(|(info, body)| (info.to_owned(), body.to_owned()))
    };
    text.split("```").skip(1).step_by(2).filter_map(block).collect()
}

/// A block whose first line is a comment with a file name is saved under that name. Recipes are
/// then run, and so is each `selvedge` line of a `sh` block that ends by itself.
#[cfg(unix)]
#[test]
fn every_example_runs() {
    let docs = std::fs::read_dir(root().join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let pages: Vec<PathBuf> =
        docs.filter(|path| path.extension().is_some_and(|e| e == "md")).collect();
    let binary_folder = Path::new(env!("CARGO_BIN_EXE_selvedge")).parent().unwrap().display();
    let mut ran = 0;
    for page in pages.iter().chain([&root().join("README.md")]) {
        let sandbox = Sandbox::new();
        for name in [
            "photo.jpg",
            "photos/a.jpg",
            "photos/trip/b.png",
            "masks/a.png",
            "samples/coffee.png",
            "cells.png",
            "panorama.exr",
            "logo.png",
            "drop/a.jpg",
            "scans/a.png",
            "dust.png",
            "flash.jpg",
            "bracket/1.jpg",
            "bracket/2.jpg",
        ] {
            sandbox.save(name, &photo(60, 40, 1));
        }
        (1001..=1003).for_each(|at| _ = sandbox.save(format!("shot.{at}.exr"), &photo(20, 9, at)));
        sandbox
            .write("render.rhai", r#"let i = input("i"); output("beauty", i); output("Z", i.R);"#);
        sandbox.ok("run render.rhai photo.jpg -o render.exr");
        sandbox.write("film.cube", include_str!("warm.cube"));
        for (language, body) in blocks(page) {
            let name = body
                .lines()
                .next()
                .and_then(|line| line.strip_prefix("# ").or(line.strip_prefix("// ")));
            let name = name
                .filter(|name| !name.contains(' '))
                .map_or(format!("example.{language}"), String::from);
            let lines = match language.as_str() {
                "yaml" | "rhai" if !body.contains("output") => {
                    sandbox.write(&name, &body);
                    continue;
                }
                "yaml" | "rhai" => {
                    sandbox.write(&name, &body);
                    vec![format!("selvedge run {name} photo.jpg -o examples/ --force")]
                }
                "sh" => body.replace("\\\n", " ").lines().map(String::from).collect(),
                _ => continue,
            };
            // A watch with no flags of its own does to the files that are there what a run does.
            let own_flags = ["--preview", "--poll", "--done", "--events", "--settle", "--failed"];
            let as_run = |line: String| match own_flags.iter().any(|flag| line.contains(flag))
                || page.ends_with("watch.md")
            {
                true => line,
                false => line.replace("selvedge watch", "selvedge run"),
            };
            let lines: Vec<_> = lines.into_iter().map(as_run).collect();
            let ends_by_itself = |line: &&String| {
                line.starts_with("selvedge ") && !line.contains("watch") && !line.contains("gpu")
            };
            for line in lines.iter().filter(ends_by_itself) {
                let mut shell = std::process::Command::new("sh");
                let path = format!("{binary_folder}:{}", std::env::var("PATH").unwrap());
                let run = Run::of(
                    shell.args(["-c", line]).env("PATH", path).current_dir(sandbox.path(".")),
                );
                assert_eq!(run.code, Some(0), "{}: {line}\n{}", page.display(), run.err);
                ran += 1;
            }
        }
    }
    assert!(ran >= 25, "only {ran} examples were found");
}

#[test]
fn the_schema_knows_every_node_and_its_keys() {
    let sandbox = Sandbox::new();
    let schema: serde_json::Value = serde_json::from_str(&sandbox.ok("schema").out).unwrap();
    let rules = schema["properties"]["nodes"]["additionalProperties"]["allOf"].as_array().unwrap();
    let keys = |op: &str| {
        rules
            .iter()
            .find(|rule| rule["if"]["properties"]["op"]["const"] == op)
            .map(|rule| &rule["then"]["properties"])
    };
    for line in sandbox.ok("nodes").out.lines().filter(|line| line.starts_with(' ')) {
        assert!(keys(line.split_whitespace().next().unwrap()).is_some(), "{line}");
    }
    assert_eq!(keys("fast_wls").unwrap()["lambda"]["default"], 400.0);
    assert_eq!(keys("enhance").unwrap()["fine"]["maximum"], 20.0);
}

#[test]
fn completions_and_the_man_page_know_the_flags() {
    let sandbox = Sandbox::new();
    assert!(sandbox.ok("completions bash").out.contains("--max-megapixels"));
    assert!(sandbox.ok("man").out.contains("selvedge"));
}

/// Their harness is not the standard one, and would drop such a function without a word.
#[test]
fn no_outside_test_has_the_test_attribute() {
    for entry in walkdir::WalkDir::new(root().join("tests/outside")) {
        let path = entry.unwrap().into_path();
        let has_it = path.is_file() && std::fs::read_to_string(&path).unwrap().contains("#[test]");
        assert!(!has_it, "{}: list the function in `tests!` instead", path.display());
    }
}
