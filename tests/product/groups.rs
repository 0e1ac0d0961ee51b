//! Recipes that take several pictures, and the formats that are written under another name.

use crate::support::*;

fn with_brackets(names: &[&str]) -> Sandbox {
    let (sandbox, scene) = (Sandbox::new(), evaluate("image.resize(#{ width: 96 })", &coffee()));
    for (index, name) in names.iter().enumerate() {
        sandbox.save(
            name,
            &evaluate(&format!("image.exposure({})", 2 * (index as i32 % 3) - 2), &scene),
        );
    }
    sandbox
}

#[test]
fn a_group_is_one_job_and_is_redone_when_any_member_changes() {
    let sandbox =
        with_brackets(&["in/a.png", "in/b.png", "in/c.png", "in/d.png", "in/e.png", "in/f.png"]);
    let statuses =
        |more: &str| sandbox.ok(&format!("run fuse in -o out/ --group 3 --json{more}")).out;
    assert_eq!(statuses(" --shard 1/2").lines().count(), 1);
    assert!(sandbox.path("out/d.png").exists() && !sandbox.path("out/a.png").exists());
    assert_eq!(statuses("").matches("\"done\"").count(), 1);
    sandbox.save("in/f.png", &sandbox.open("in/e.png"));
    assert_eq!(statuses("").matches("\"done\"").count(), 1);
    assert_eq!(statuses("").matches("\"skipped\"").count(), 2);
}

#[test]
fn groups_that_cannot_be_right_are_refused() {
    let sandbox = with_brackets(&["in/a.png", "in/b.png", "in/c.png"]);
    sandbox.run("run fuse in -o out/ --group 2").ends(2, &["leave in/c.png over"]);
    sandbox.run("run enhance in -o out/ --group all").ends(2, &["one picture at a time"]);
    sandbox.run("run fuse in/a.png -o out.png").ends(2, &["no group"]);
    sandbox.run("run fuse in/a.png in/b.png -o in/b.png").ends(2, &["would replace the input"]);
}

#[test]
fn yaml_takes_a_list_and_brackets_chain() {
    let sandbox = with_brackets(&["in/a.png", "in/b.png", "in/c.png"]);
    sandbox.write("list.yaml", "version: 1\ninputs:\n  shots: {list: true}\nnodes:\n  light: {op: radiance, frames: shots}\noutputs:\n  image: light\n");
    sandbox.ok("run list.yaml in -o yaml.pfm");
    sandbox.ok("run merge_hdr in -o script.pfm --set align=false");
    assert_eq!(sandbox.open("yaml.pfm").to_f32(), sandbox.open("script.pfm").to_f32());
    sandbox.ok("run merge_hdr+tonemap in -o out/");
    sandbox.ok("run align in -o out/");
    assert_eq!(sandbox.open("out/a_frame2.png").to_f32(), sandbox.open("in/b.png").to_f32());
    assert!(sandbox.path("out/a.png").exists());
}

#[test]
fn compression_changes_the_size_and_not_the_pixels() {
    let sandbox = with_brackets(&["in.png"]);
    for extension in ["tif", "png", "exr"] {
        let [plain, fast, zip, lzw] = ["none", "fast", "zip", "lzw"].map(|kind| {
            let name = format!("{kind}.{extension}");
            sandbox.ok(&format!("run convert in.png -o {name} --compression {kind}"));
            (std::fs::metadata(sandbox.path(&name)).unwrap().len(), sandbox.open(&name).to_f32())
        });
        assert!(zip.0 <= fast.0 && fast.0 < plain.0, "{extension}");
        assert!([fast, zip, lzw].iter().all(|it| it.1 == plain.1), "{extension}");
    }
}

#[test]
#[cfg(feature = "gif")]
fn a_format_that_is_not_written_becomes_another_and_keeps_apart_from_its_twin() {
    let sandbox = with_brackets(&["in/a.png"]);
    let gif = b"GIF89a\x01\0\x01\0\x80\0\0\xff\0\0\0\0\0,\0\0\0\0\x01\0\x01\0\0\x02\x02D\x01\0;";
    sandbox.write("in/a.gif", gif).write("in/b.gif", gif);
    sandbox.ok("run convert in -o out/");
    assert_eq!(sandbox.open("out/a.png").width(), 96);
    for name in ["out/a_gif.png", "out/b.png"] {
        assert_eq!(sandbox.open(name).to_f32()[..3], [1.0, 0.0, 0.0]);
    }
}
