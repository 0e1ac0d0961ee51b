//! The page itself, in headless Chromium, through ChromeDriver.

use crate::http::ask;
use crate::rig::{Folder, Mode, Preview, eventually, multiplying, scene};
use serde_json::{Value, json};
use std::io::{BufRead, BufReader};
use std::os::unix::fs::MetadataExt;
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, Stdio};

tests! { [Program("chromedriver")] => [
    the_page_works,
    a_large_picture_has_a_draft_first_and_a_script_is_folded,
]}

const MARKUP: &str = "<img src=x onerror=\"document.body.id='struck'\"><b>&amp;.ppm";

struct Browser {
    driver: Child,
    port: u16,
    session: String,
}

impl Browser {
    fn start(folder: &Folder) -> Self {
        let mut command = Command::new("chromedriver");
        command
            .arg("--port=0")
            .env("TMPDIR", folder.at(""))
            .stdout(Stdio::piped())
            .process_group(0);
        let mut browser =
            Self { driver: command.spawn().unwrap(), port: 0, session: "/session".into() };
        let mut lines =
            BufReader::new(browser.driver.stdout.take().unwrap()).lines().map_while(Result::ok);
        let port = |line: String| {
            line.split_once("successfully on port ")?.1.trim_end_matches('.').parse().ok()
        };
        browser.port = lines.find_map(port).expect("chromedriver names its port");
        std::thread::spawn(|| lines.count());

        let mut flags = vec![
            "--headless",
            "--disable-gpu",
            "--disable-quic",
            "--no-first-run",
            "--disable-sync",
        ];
        flags.extend([
            "--disable-background-networking",
            "--disable-component-update",
            "--disable-dev-shm-usage",
        ]);
        flags.extend([
            "--window-size=1400,1000",
            "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
        ]);
        // Chromium will not start as root otherwise.
        flags.extend((folder.at("").metadata().unwrap().uid() == 0).then_some("--no-sandbox"));
        let options =
            json!({"args": flags, "prefs": {"download.default_directory": folder.at("downloads")}});
        let wanted =
            json!({"goog:chromeOptions": options, "goog:loggingPrefs": {"browser": "SEVERE"}});
        let session = browser.order("", json!({"capabilities": {"alwaysMatch": wanted}}));
        browser.session = format!("/session/{}", session["sessionId"].as_str().unwrap());
        browser
    }

    fn order(&self, path: &str, body: Value) -> Value {
        let reply = ask(self.port, &format!("POST {}{path}", self.session), &[], &body.to_string());
        assert_eq!(reply.status, 200, "{body}: {}", String::from_utf8_lossy(&reply.body));
        serde_json::from_slice::<Value>(&reply.body).unwrap()["value"].take()
    }

    /// In the expression, `$` finds an element, and `pixels` gives a digest of what an image shows.
    fn value(&self, expression: &str) -> Value {
        const HELPERS: &str = "const $ = (selector) => document.querySelector(selector);
            const pixels = (image) => {
              if (!image) return null;
              const canvas = new OffscreenCanvas(image.naturalWidth, image.naturalHeight).getContext('2d');
              canvas.drawImage(image, 0, 0);
              const { data } = canvas.getImageData(0, 0, image.naturalWidth, image.naturalHeight);
              return data.reduce((sum, level) => (sum * 31 + level) % 1000000007, 1);
            };";
        self.order(
            "/execute/sync",
            json!({"script": format!("{HELPERS} return {expression};"), "args": []}),
        )
    }

    /// Waits for the expression to be neither false nor missing.
    fn wait(&self, expression: &str) -> Value {
        eventually(expression, || {
            Some(self.value(expression)).filter(|value| !value.is_null() && *value != false)
        })
    }

    /// Presses the mouse on an element, moves it across, and lets go.
    fn drag(&self, selector: &str, across: i32) {
        let element = self.wait(&format!("$({})", json!(selector)));
        let actions = json!([
            {"type": "pointerMove", "origin": element, "x": 0, "y": 0},
            {"type": "pointerDown", "button": 0},
            {"type": "pointerMove", "origin": "pointer", "x": across, "y": 0},
            {"type": "pointerUp", "button": 0},
        ]);
        self.order(
            "/actions",
            json!({"actions": [{"type": "pointer", "id": "mouse", "actions": actions}]}),
        );
    }

    fn click(&self, selector: &str) {
        self.drag(selector, 0);
    }
}

impl Drop for Browser {
    fn drop(&mut self) {
        // SAFETY: it takes only numbers, and the group is the driver's own, which is not yet reaped.
        unsafe { libc::kill(-(self.driver.id() as i32), libc::SIGKILL) };
        let _ = self.driver.wait();
    }
}

fn the_page_works() {
    let folder = Folder::new();
    let browser = Browser::start(&folder);
    let enhance = include_str!("../../graphs/enhance.yaml");
    folder.put("r.yaml", enhance);
    folder.put("in/1.ppm", scene(300, 200));
    folder.put(&format!("in/{MARKUP}"), "this is no picture at all");
    let preview = Preview::start(&folder, Mode::Events, "r.yaml in -o out/");
    let written = folder.read("out/1.ppm");
    browser.order("/url", json!({"url": format!("http://127.0.0.1:{}/", preview.port)}));
    let first = browser.wait("pixels($('#after img'))");
    assert_ne!(browser.value("pixels($('#before img'))"), first);

    browser.drag("#slider-fine", 60);
    browser.wait(&format!("pixels($('#after img')) !== {first}"));
    let fine = browser.wait("$('#flags').textContent === '--set fine=' + $('#value-fine').value && $('#value-fine').value");
    assert!(fine.as_str().unwrap().parse::<f64>().unwrap() > 4.0);
    assert!(folder.read("out/1.ppm") == written);
    browser.order(
        "/permissions",
        json!({"descriptor": {"name": "clipboard-read"}, "state": "granted"}),
    );
    browser.click("#copy");
    browser.wait("navigator.clipboard.readText().then(Boolean)");
    assert_eq!(
        browser.value("navigator.clipboard.readText()"),
        format!("--set fine={}", fine.as_str().unwrap())
    );
    browser.click("#download");
    let preset = eventually("the preset", || {
        std::fs::read_to_string(folder.at("downloads/r-preset.yaml"))
            .ok()
            .filter(|text| !text.is_empty())
    });
    assert!(preset.contains(&format!("fine: {}\n", fine.as_str().unwrap())), "{preset}");
    browser.click("#reset");
    browser.wait(&format!("pixels($('#after img')) === {first}"));

    let clip = browser.value("$('#before').style.clipPath");
    browser.drag("#divider", -150);
    browser.wait(&format!(
        "$('#divider').ariaValueNow < 40 && $('#before').style.clipPath !== {clip}"
    ));
    browser.click("#zoom-full");
    browser.wait("$('#after img').getBoundingClientRect().width * devicePixelRatio === 300");

    browser.wait("$('[data-view=\"layers.detail1\"] img')?.naturalWidth > 0");
    browser.wait("/(ms|s) · cpu/.test($('[data-view=layers] .timing').textContent)");
    browser.click("[data-view='layers.detail1']");
    browser.wait(&format!(
        "$('#caption').textContent.startsWith('Signed') && pixels($('#after img')) !== {first}"
    ));

    // Markup in a file's name, in its error, and in a recipe's mistake.
    browser.click("#strip li:last-child button");
    browser.wait(&format!("$('#mistakes').textContent.includes({})", json!(MARKUP)));
    assert_eq!(
        browser.value("[$('#file').textContent, $('#strip .failed .name').textContent]"),
        json!([MARKUP, MARKUP])
    );
    folder.put("r.yaml", multiplying(2).replace("op: expr", "op: <b>bold</b>"));
    browser.wait("$('#mistakes pre')?.textContent.includes('<b>bold</b>')");
    assert_eq!(
        browser.value("[$('b'), $('img[src=x]'), document.body.id]"),
        json!([null, null, ""])
    );

    let foreign = "performance.getEntriesByType('resource').filter((entry) => !entry.name.startsWith(location.origin))";
    assert_eq!(browser.value(foreign), json!([]));
    // A picture that has been replaced twice before the page asks for it is gone, and skipped.
    let log = browser.order("/se/log", json!({"type": "browser"}));
    assert!(log.as_array().unwrap().iter().all(|entry| entry["source"] == "network"), "{log}");
}

fn a_large_picture_has_a_draft_first_and_a_script_is_folded() {
    let folder = Folder::new();
    let browser = Browser::start(&folder);
    let script = r#"let gain = param("gain", 1.0, #{ min: 0, max: 4 }); let image = input("image");
    let soft = (image * gain + 0.1).gaussian(8); let crisp = sharpen(soft); output("image", crisp * 0.9);"#;
    folder.put("s.rhai", script);
    folder.put("in/1.ppm", scene(2400, 1600));
    let preview = Preview::start(&folder, Mode::Events, "s.rhai in -o out/");
    browser.order("/url", json!({"url": format!("http://127.0.0.1:{}/", preview.port)}));
    browser.wait("$('[data-view=soft]') && $('#after img')?.naturalWidth === 2400");
    assert_eq!(browser.value("$('#nodes').children.length"), 4);
    browser.click("[data-view=soft] ~ .fold");
    browser.wait("$('#nodes').children.length === 6 && $('[data-view=multiply_1]') !== null");

    let note = "() => window.seen.push($('#after-label').textContent + ' ' + $('#after img').naturalWidth)";
    browser.value(&format!(
        "(window.seen = [], new MutationObserver({note}).observe($('#after'), {{childList: true}}))"
    ));
    browser.drag("#slider-gain", 40);
    browser
        .wait("window.seen.at(-1) === 'After 2400' && window.seen.includes('After · draft 1100')");
}
