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
            const choose = (selector, start) => {{
                const [menu] = all(selector);
                menu.selectedIndex = [...menu.options].findIndex((it) => it.text.startsWith(start));
                menu.dispatchEvent(new Event('change', {{ bubbles: true }}));
            }};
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
         --disable-component-update --disable-sync --enable-logging=stderr {sandbox} '--user-data-dir={folder}/profile' \
         --dump-dom 'file://{folder}/probe.html'"
    ));
    let bytes = run.out.split_once("<body>result:").and_then(|(_, rest)| rest.split(':').next());
    let errors: Vec<_> = run.err.lines().filter(|line| line.contains("CONSOLE")).collect();
    let bytes = bytes.unwrap_or_else(|| panic!("the script did not finish: {errors:#?}"));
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
        ["100", "✗ 1 check may fail at this setting; a run fails 1", "v: 0..100"],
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
    let page = project
        .psi("check a.c --param N=0..20 --checks index,division --no-runs --format html")
        .out;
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

/// Thirty files of a hundred checks each, about the size of a network stack. In each file one check
/// is limited by the file's own macro, and half are not proved.
fn large_project() -> Project {
    let project = Project::new(&[]);
    for file in 0..30 {
        let checks = (0..50).map(|i| {
            format!("int f{file}_{i}(void) {{\n    return t{file}[{i}] % 2 / port;\n}}\n")
        });
        let source = format!(
            "#define SIZE_{file} 4\nextern volatile int port;\nstatic int t{file}[50];\n\
             int g{file}(void) {{ return t{file}[SIZE_{file}]; }}\n{}",
            checks.collect::<String>()
        );
        project.write(&format!("part{file:02}.c"), source);
    }
    project
}

#[test]
#[ignore = "needs Chromium"]
fn a_large_report_shows_one_file_and_filters_its_checks() {
    let project = large_project();
    let check = "check *.c --param SIZE_7=0..99 --checks index,division --no-runs --format html";
    let script = "
        const shown = () => all('#findings li:has(.chip)').length;
        const source = () => [all('#file')[0].value.split(' ')[0], all('.file .line').length];
        const states = [shown() <= 201];
        choose('#verdict-filter', 'conditional');
        states.push(shown());
        all('#findings .link')[0].click();
        states.push(source(), all('.line.here .number')[0].textContent);
        choose('#verdict-filter', 'unproven');
        choose('#file-filter', 'part21.c');
        return [...states, shown(), source(), all('#modes').map((it) => it.value)];";
    let expected = json!([true, 1, ["part07.c", 154], "4", 50, ["part21.c", 154], []]);
    assert_eq!(in_browser(&project, &project.psi(check).exits(1).out, script), expected);
}

#[test]
#[ignore = "needs Chromium"]
fn many_checks_with_one_limit_are_one_entry() {
    let reads: String = (0..12).map(|i| format!("int f{i}(void) {{ return t[N]; }}\n")).collect();
    let project = Project::new(&[("a.c", &format!("#define N 4\nstatic int t[8];\n{reads}"))]);
    let page = project.psi("check a.c --param N=0..20 --no-runs --format html").out;
    let script = "return all('#findings summary').map((it) => it.textContent);";
    assert_eq!(in_browser(&project, &page, script), json!(["12 checks may fail when N > 7"]));
}

#[test]
#[ignore = "needs Chromium"]
fn the_table_of_limits_is_filtered_and_leads_to_the_source() {
    let project = large_project();
    project.edit("part03.c", "t3[SIZE_3]", "SIZE_3 * port");
    let script = "
        const shown = () => all('tbody:not([hidden])').map((row) => [0, 2].map((i) => row.rows[0].cells[i].textContent));
        const states = [shown().length];
        enter(all('#name-filter')[0], 'size_29');
        states.push(shown());
        all('tbody:not([hidden]) td:last-child .link')[0].click();
        states.push(all('#file')[0].value, all('#run li').length > 0);
        enter(all('#name-filter')[0], '');
        choose('#verdict-filter', 'undecided');
        states.push(shown());
        const [list] = all('tbody:not([hidden]) details');
        list.dispatchEvent(new Event('toggle'));
        return [...states, list.textContent];";
    let page = project.psi("limits *.c --checks index,overflow --format html").exits(0).out;
    let expected = json!([
        30,
        [["SIZE_29", "0..49"]],
        "part29.c",
        true,
        [["SIZE_3", "fails now"]],
        "1 undecidedpart03.c:4 overflow"
    ]);
    assert_eq!(in_browser(&project, &page, script), expected);
}

#[test]
#[ignore = "needs Chromium"]
fn a_failing_run_is_stepped_through_at_its_setting() {
    let project = Project::ring();
    let script = "
        all('#findings .link').find((it) => it.textContent.startsWith('step')).click();
        for (const _ of all('#run li')) all('#next-step')[0].click();
        return [all('#value-RING_SIZE')[0].value, all('.line.here .number')[0].textContent];";
    let page = project.psi("check ring.c --param RING_SIZE=1..1024 --format html").out;
    assert_eq!(in_browser(&project, &page, script), json!(["257", "17"]));
}
