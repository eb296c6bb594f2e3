//! The HTML report in headless Chromium. `CHROMIUM` names the browser if it is not `chromium`.

use serde_json::{Value, json};

use crate::formats::{HOSTILE_PATH, HOSTILE_SOURCE};
use crate::project::{Project, read};

/// Opens a report, and gives what `script`, the body of a function, returns there.
fn in_browser(project: &Project, page: &str, script: &str) -> Value {
    let probe = format!(
        "<script>{{
            const all = (selector) => [...document.querySelectorAll(selector)];
            const enter = (input, value) => {{ input.value = value; input.dispatchEvent(new Event('input')); }};
            const result = JSON.stringify((() => {{ {script} }})());
            document.body.textContent = 'result:' + [...new TextEncoder().encode(result)] + ':';
        }}</script>"
    );
    project.write("probe.html", page.replace("</body>", &format!("{probe}</body>")));
    let browser = std::env::var("CHROMIUM").unwrap_or("chromium".into());
    // Chromium's sandbox does not start as root, which is how containers run.
    let sandbox = if project.run("id -u").out.trim() == "0" { "--no-sandbox" } else { "" };
    let folder = project.path().display();
    let run = project.run(&format!(
        "{browser} --headless --disable-gpu --disable-quic --no-first-run --disable-background-networking \
         --disable-component-update --disable-sync {sandbox} '--user-data-dir={folder}/profile' \
         --dump-dom 'file://{folder}/probe.html'"
    ));
    let bytes = run.out.split_once("<body>result:").and_then(|(_, rest)| rest.split(':').next());
    let bytes = bytes.unwrap_or_else(|| panic!("the script did not finish\n{}", run.err));
    serde_json::from_slice(&bytes.split(',').map(|byte| byte.parse().unwrap()).collect::<Vec<u8>>())
        .unwrap()
}

#[test]
#[ignore = "needs Chromium"]
fn the_pages_verdicts_equal_those_of_at() {
    let mut random = fastrand::Rng::with_seed(7);
    for (case, parameters) in [
        ("basic/clamp.c", vec![("LOW", -50..=150), ("HIGH", -50..=150)]),
        ("firmware/pool_product.c", vec![("BLOCKS", 1..=512), ("BLOCK_SIZE", 16..=512)]),
        ("firmware/window_bits.c", vec![("WINDOW_BITS", 4..=20)]),
        ("firmware/pasted.c", vec![("PORT", 0..=3)]),
    ] {
        let project = Project::new(&[("a.c", &read(&format!("tests/c/{case}")))]);
        let options = parameters
            .iter()
            .map(|(name, it)| format!(" --param {name}={}..{}", it.start(), it.end()));
        let check = format!("check a.c{}", options.collect::<String>());
        let sample =
            |_| parameters.iter().map(|(name, range)| (*name, random.i64(range.clone()))).collect();
        let settings: Vec<Vec<(&str, i64)>> = (0..16).map(sample).collect();
        let script = format!(
            "return {}.map((setting) => {{
                for (const [name, value] of setting) enter(document.getElementById('value-' + name), value);
                const open = all('.file [data-verdict=unproven]').map((chip) => chip.dataset.check);
                return [all('#status')[0].className, open];
            }});",
            json!(settings)
        );
        let shown =
            in_browser(&project, &project.psi(&format!("{check} --format html")).out, &script);
        let expected = settings.iter().map(|setting| {
            let at: Vec<_> =
                setting.iter().map(|(name, value)| format!("{name}={value}")).collect();
            let run = project.psi(&format!("{check} --at {} --format json", at.join(",")));
            let report = run.json();
            let open = report["checks"]
                .as_array()
                .unwrap()
                .iter()
                .filter(|it| it["verdict"] == "unproven");
            let open = open.map(|it| {
                format!("{} a.c:{}:{}", it["kind"].as_str().unwrap(), it["line"], it["column"])
            });
            json!([
                if run.status == Some(0) { "safe" } else { "unproven" },
                open.collect::<Vec<_>>()
            ])
        });
        let expected: Vec<Value> = expected.collect();
        assert!(
            ["safe", "unproven"].iter().all(|it| expected.iter().any(|at| at[0] == *it)),
            "{case}"
        );
        assert_eq!(shown, json!(expected), "{case} at {settings:?}");
    }
}

#[test]
#[ignore = "needs Chromium"]
fn the_slider_and_the_keyboard_move_the_setting() {
    let project = Project::new(&[("a.c", &read("tests/c/basic/clamp.c"))]);
    let page =
        project.psi("check a.c --param LOW=-50..150 --param HIGH=-50..150 --format html").out;
    let script = "
        const state = () => [all('#value-HIGH')[0].value, all('#status')[0].textContent, all('#f0-17 .range')[0].textContent];
        const states = [state()];
        all('#map')[0].dispatchEvent(new KeyboardEvent('keydown', { key: 'ArrowUp' }));
        states.push(state());
        enter(all('input[type=range]')[1], 40);
        return [...states, state(), all('#map')[0].tabIndex, all('.legend.modes li').length > 1];";
    let expected = json!([
        ["99", "✓ Safe at this setting", "v: 0..99"],
        ["100", "✗ 1 check may fail at this setting", "v: 0..100"],
        ["40", "✓ Safe at this setting", "v: 0..40"],
        0,
        true,
    ]);
    assert_eq!(in_browser(&project, &page, script), expected);
}

#[test]
#[ignore = "needs Chromium"]
fn a_false_alarm_hides_no_limit_on_the_page() {
    let project = Project::new(&[("a.c", HOSTILE_SOURCE)]);
    let page = project.psi("check a.c --param N=0..20 --checks index,division --format html").out;
    let script = "
        const zone = (value) => (enter(all('#value-N')[0], value), all('#status')[0].className);
        return [zone(7), zone(8), all('main summary')[0].textContent];";
    let cause = "1 check: a volatile object or a register may hold any value";
    assert_eq!(in_browser(&project, &page, script), json!(["partial", "unproven", cause]));
}

#[test]
#[ignore = "needs Chromium"]
fn the_map_finds_the_settings_of_a_scope_with_gaps() {
    let project = Project::new(&[("a.c", HOSTILE_SOURCE)]);
    let page =
        project.psi("check a.c --param N=-4000..4000 --assume 'N % 8 == 0' --format html").out;
    let script = "
        const data = JSON.parse(all('#data')[0].textContent);
        const { cells } = new SettingMap(data, new Choice(data.controls)).sample([]);
        return [cells.length, cells.filter((cell) => cell.zone === 'outside').length];";
    assert_eq!(in_browser(&project, &page, script), json!([150, 0]));
}

#[test]
#[ignore = "needs Chromium"]
fn names_and_source_text_do_not_become_markup() {
    let project = Project::new(&[(HOSTILE_PATH, HOSTILE_SOURCE)]);
    for command in ["check", "limits"] {
        let page =
            project.psi(&format!("{command} '{HOSTILE_PATH}' --param N=0..20 --format html")).out;
        let shown =
            in_browser(&project, &page, "return [all('img').length, all('main')[0].textContent];");
        assert_eq!(shown[0], 0);
        assert!(shown[1].as_str().unwrap().contains(HOSTILE_PATH), "{shown}");
    }
}
