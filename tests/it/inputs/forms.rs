//! Files give the same result however an editor has saved them.

use encoding_rs::{SHIFT_JIS, WINDOWS_1252};
use serde_json::{Value, json};

use super::FILL;
use crate::project::Project;

/// `text` as editors save it, with the word `NOTE` in their languages.
fn forms(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let [western, japanese] = ["größe – 5 €", "表の大きさ"].map(|note| text.replace("NOTE", note));
    let windows = format!("\u{feff}{}", western.replace('\n', "\r\n"));
    vec![
        ("byte-order mark and CRLF", windows.clone().into()),
        ("UTF-16LE", windows.encode_utf16().flat_map(u16::to_le_bytes).collect()),
        ("UTF-16BE", windows.encode_utf16().flat_map(u16::to_be_bytes).collect()),
        ("UTF-16 without a mark", western.encode_utf16().flat_map(u16::to_le_bytes).collect()),
        ("Windows-1252", WINDOWS_1252.encode(&western).0.into()),
        ("Shift-JIS", SHIFT_JIS.encode(&japanese).0.into()),
        ("CR", text.replace('\n', "\r").into()),
        ("no final newline", text.trim_end().into()),
        ("Ctrl-Z", format!("{text}\x1a").into()),
        ("tabs", text.replace(' ', "\t").into()),
    ]
}

/// The conditions and places in a report.
fn findings(project: &Project, command: &str) -> Value {
    let report = project.psi(&command.replacen("check", "check --format json", 1)).json();
    let checks = report["checks"].as_array().unwrap().iter();
    let place = |check: &Value| json!([check["file"], check["line"], check["column"]]);
    json!([report["safe_when"], checks.map(place).collect::<Vec<_>>()])
}

const CHECK: &str = "check a.c --param LAST=0..99";

#[test]
fn sources_and_headers() {
    for file in ["a.c", "a.h"] {
        let project = Project::new(&[("a.c", "#include \"a.h\""), (file, FILL)]);
        let clean = findings(&project, CHECK);
        assert_eq!((&clean[0], &clean[1][0][1]), (&json!("LAST <= 63"), &json!(4)));
        let more = [
            ("form feeds", FILL.replace("\n ", "\n\x0c").into()),
            (
                "continued lines",
                FILL.replace("10\nstatic", "1\\ \r\n0\nstatic").replace("\nint", "int").into(),
            ),
        ];
        for (name, bytes) in forms(FILL).into_iter().chain(more) {
            project.write(file, bytes);
            assert_eq!(findings(&project, CHECK), clean, "{name} in {file}");
        }
    }
}

#[test]
fn columns_count_characters() {
    let text = FILL.replace(" return", "/*NOTE*/return");
    let project = Project::new(&[("a.c", &text)]);
    let clean = findings(&project, CHECK);
    for (encoding, note) in
        [(encoding_rs::UTF_8, "é割é割"), (WINDOWS_1252, "éàçü"), (SHIFT_JIS, "割り込み")]
    {
        project.write("a.c", encoding.encode(&text.replace("NOTE", note)).0);
        assert_eq!(findings(&project, CHECK), clean, "{}", encoding.name());
    }
}

#[test]
fn configurations_baselines_and_databases() {
    let project = Project::new(&[("a.c", FILL)]);
    let baseline = project.psi(&format!("{CHECK} --format json")).exits(1).out;
    let configuration = "# NOTE\nparam = [\"LAST=0..99\"]\nbaseline = \"old.json\"\n";
    let database = "[{\"directory\": \".\", \"file\": \"a.c\",\n\"output\": \"\", \"command\": \"cc -c a.c\", \"note\": \"NOTE\"}]\n";
    // A tab is not allowed inside a JSON string.
    let in_json =
        |text: &str| forms(text).into_iter().filter(|(name, _)| *name != "tabs").collect();
    let files: [(&str, &str, Vec<_>); 3] = [
        ("psi.toml", configuration, forms(configuration)),
        ("old.json", &baseline, in_json(&baseline)),
        ("compile_commands.json", database, in_json(database)),
    ];
    files.iter().for_each(|(file, text, _)| project.write(file, text));
    let clean = project.psi("check -p .").exits(0).says("LAST <= 63").out;
    for (file, _, forms) in files {
        for (name, bytes) in forms {
            project.write(file, bytes);
            assert_eq!(project.psi("check -p .").exits(0).out, clean, "{name} in {file}");
        }
    }
}

#[test]
fn equation_files() {
    let text = "param n # NOTE\nassume -5 <= n && 9 >= n\nx = max(0,\n min(x + 1, n - 1))\n";
    let project = Project::new(&[("a.psi", text)]);
    let clean = project.psi("solve a.psi").exits(0).says("n - 1").out;
    let pasted =
        text.replace('-', "−").replace("<=", "≤").replace(">=", "≥").replace(' ', "\u{a0}");
    let more = [("pasted", pasted.into()), ("form feeds", text.replace('\n', "\n\x0c").into())];
    for (name, bytes) in forms(text).into_iter().chain(more) {
        project.write("a.psi", bytes);
        assert_eq!(project.psi("solve a.psi").exits(0).out, clean, "{name}");
    }
}

#[test]
fn paths_with_spaces_accents_and_backslashes() {
    let project = Project::new(&[
        ("mes sources/é.c", "#include \"été\\new.h\""),
        ("en têtes/été/new.h", FILL),
    ]);
    let run = project.psi("check 'mes sources/é.c' --param LAST=0..99 -- -I 'en têtes'");
    run.exits(1).says("en têtes/été/new.h:4:").says("LAST <= 63");
}

#[test]
fn literals_have_the_size_that_the_compiler_gives_them() {
    let cases = [
        (encoding_rs::UTF_8, "é€", "", 6),
        (WINDOWS_1252, "é€", "", 3),
        (WINDOWS_1252, "é€", "-finput-charset=cp1252", 6),
        (encoding_rs::UTF_8, "é€", "-fexec-charset=cp1252", 3),
        (SHIFT_JIS, "割り込み", "", 9),
        (SHIFT_JIS, "表\\示", "", 5),
        (SHIFT_JIS, "表示", "-finput-charset=cp932 -fexec-charset=cp932", 5),
        (encoding_rs::GBK, "中断", "", 5),
    ];
    let project = Project::new(&[]);
    for (encoding, literal, flags, size) in cases {
        let text = FILL.replace("[64]", &format!("[] = \"{literal}\""));
        project.write("a.c", encoding.encode(&text).0);
        let found = findings(&project, &format!("{CHECK} -- {flags}"));
        assert_eq!(found[0], format!("LAST <= {}", size - 1), "{literal} {flags}");
    }
}

#[test]
fn a_comment_that_swallows_the_next_line_is_named() {
    let text = FILL
        .replace(" return", " int i = LAST; // 機能\n i = 0;\n return")
        .replace("[LAST]", "[i]");
    let project = Project::new(&[]);
    project.write("a.c", SHIFT_JIS.encode(&text).0);
    project.psi(CHECK).exits(1).says("LAST <= 63").warns("a.c:4: the second byte of a Shift-JIS");
    project.psi(&format!("{CHECK} -- -finput-charset=cp932")).exits(0);
}
