//! What an audit writes.

use crate::common::lyapcert;
use crate::harness::{Folder, JUMP};

#[test]
fn text_from_a_claims_file_stays_text() {
    let folder = Folder::new();
    let claim = |id: &str| {
        let note = r#""=1+1 <script>alert(1)</script> | [x](http://example.com)\n# \u001b[2J""#;
        format!(
            "[[claim]]\nid = '{id}'\nnote = {note}\nproperty = 'P=? [ F<=1 \"goal\" ]'\nvalue = 0.63\n"
        )
    };
    let claims = ["../<b>up", "@A", "@a"].map(claim).concat();
    let file =
        folder.write("claims.toml", &format!("title = \"</title><i>\\u001b\"\n{JUMP}{claims}"));
    let [html, markdown, csv, certs] =
        ["r.html", "r.md", "r.csv", "certs"].map(|name| folder.path(name));
    let output = lyapcert([
        "audit",
        &file,
        "--html",
        &html,
        "--markdown",
        &markdown,
        "--csv",
        &csv,
        "--certs",
        &certs,
    ]);
    assert_eq!(output.status.code(), Some(0));
    assert!(!output.stdout.contains(&0x1b));
    assert_eq!(folder.files("certs").len(), 3);

    let (html, markdown) = (folder.read("r.html"), folder.read("r.md"));
    assert!(
        html.contains("&#60;script&#62;")
            && markdown.contains(r"&lt;script&gt;alert(1)&lt;/script&gt; \| \[x\]")
    );
    for markup in ["<script", "<i>", "<b>up", "\u{1b}"] {
        assert!(!html.contains(markup) && !markdown.contains(markup), "{markup}");
    }
    let table = folder.read("r.csv");
    for record in csv::Reader::from_reader(table.as_bytes()).records() {
        assert!(record.unwrap().iter().all(|cell| !cell.starts_with(['=', '@'])));
    }
    assert!(table.contains("'=1+1") && table.contains("'@A"));
}

#[test]
fn the_page_has_its_figures_and_needs_no_other_file() {
    let folder = Folder::new();
    let output = lyapcert([
        "audit",
        "examples/audit/first.toml",
        "examples/audit/paper.toml",
        "--html",
        &folder.path("r.html"),
    ]);
    assert_eq!(output.status.code(), Some(1));
    let page = folder.read("r.html");
    let parts = [
        "Probability, certified at",
        "Policy, by state",
        "claimed bound",
        "certified bound",
        "estimated error, not certified",
        "not in the certificate",
        "refuted</span> <small>as printed",
        "lyapcert verify certs/paper/ex4-g.msgpack",
    ];
    parts.iter().for_each(|part| assert!(page.contains(part), "{part}"));
    ["src=", "url(", "href=\"http", "NaN", "inf,"]
        .iter()
        .for_each(|part| assert!(!page.contains(part), "{part}"));
}

#[test]
fn a_report_never_replaces_an_input() {
    let folder = Folder::new();
    let model = folder.write("jump.toml", &JUMP.replace("[models.jump]", ""));
    let file = folder.write(
        "claims.toml",
        "[models.m]\nfile = 'jump.toml'\n[[claim]]\nkind = 'decay-rate'\nvalue = 1",
    );
    for input in [&file, &model] {
        let output = lyapcert(["audit", &file, "--html", input]);
        assert!(String::from_utf8_lossy(&output.stderr).contains("would be overwritten"));
    }
    assert_eq!(lyapcert(["audit", &file]).status.code(), Some(0));
}
