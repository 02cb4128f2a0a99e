//! One page, with no script and nothing to fetch.

use std::fmt::Write;

use super::{Audit, Finding};
use crate::report::plot::svg::{document, escaped};

const STYLE: &str = include_str!("page.css");

const KEY: &str = "<h2>How to read this</h2><dl class=\"key\">\
<dt>confirmed</dt><dd>The claim is proved as printed.</dd>\
<dt>refuted whatever the rounding</dt><dd>It is false, and stays false if each decimal in it moves by up to half a unit in its last digit.</dd>\
<dt>refuted as printed</dt><dd>It is false. Nothing is proved about the claims that round to it, unless it says that a rounding holds.</dd>\
<dt>inconclusive</dt><dd>Neither verdict is proved.</dd></dl>\
<p>Each verdict has a certificate, which holds the claim and its model. <code>lyapcert verify</code> checks it in exact \
arithmetic and prints both. The model's rates are taken as exact. Figures are illustrations, and no part of a proof.</p>";

pub(crate) fn html(audits: &[Audit]) -> String {
    let titles: Vec<_> = audits.iter().map(|audit| escaped(&audit.title)).collect();
    let mut out = format!(
        "<!doctype html>\n<html lang=\"en\"><head><meta charset=\"utf-8\">\
         <meta name=\"viewport\" content=\"width=device-width,initial-scale=1\">\
         <meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'\">\
         <title>{}</title>\n<style>\n{STYLE}</style></head>\n<body><main>\n",
        titles.join("; ")
    );
    for (number, audit) in audits.iter().enumerate() {
        overview(&mut out, audit, number);
        out += "<h2>The claims in full</h2>\n";
        if let Some(command) = audit.preparation() {
            let _ = writeln!(
                out,
                "<p>The commands below need the certificates. This writes them:</p><pre>{}</pre>",
                escaped(&command)
            );
        }
        for (index, finding) in audit.findings.iter().enumerate() {
            card(&mut out, finding, &format!("claim-{number}-{index}"));
        }
    }
    format!(
        "{out}{KEY}\n<footer>lyapcert {}</footer></main></body></html>\n",
        env!("CARGO_PKG_VERSION")
    )
}

fn badge(finding: &Finding) -> String {
    let (word, qualifier) = (finding.outcome.word(), finding.outcome.qualifier());
    format!("<span class=\"badge {word}\">{word}</span> <small>{qualifier}</small>")
}

fn overview(out: &mut String, audit: &Audit, number: usize) {
    let _ = writeln!(out, "<h1>{}</h1>", escaped(&audit.title));
    for paragraph in
        audit.description.replace("\r\n", "\n").split("\n\n").filter(|text| !text.is_empty())
    {
        let _ = writeln!(out, "<p class=\"lead\">{}</p>", escaped(&paragraph.replace('\n', " ")));
    }
    *out += "<ul class=\"tally\">";
    for (word, count) in
        audit.tally().into_iter().filter(|&(word, count)| count > 0 || word != "error")
    {
        let _ = write!(
            out,
            "<li class=\"{}\"><b>{count}</b> {word}</li>",
            if count > 0 { word } else { "none" }
        );
    }
    *out += "</ul>\n<table><thead><tr><th>Claim</th><th>Verdict</th><th>Claimed</th><th>Certified</th></tr></thead><tbody>\n";
    for (index, finding) in audit.findings.iter().enumerate() {
        let [id, subject, claimed, certified, nearest] =
            [&finding.id, &finding.subject, &finding.claimed, &finding.certified, &finding.nearest]
                .map(|text| escaped(text));
        let reason = escaped(finding.reason.lines().next().unwrap_or_default());
        let remark =
            if nearest.is_empty() { reason } else { format!("nearest true claim: {nearest}") };
        let _ = writeln!(
            out,
            "<tr><td><a href=\"#claim-{number}-{index}\">{id}</a><small>{subject}</small></td><td>{}</td>\
             <td data-name=\"claimed\">{claimed}</td><td data-name=\"certified\">{certified}<small>{remark}</small></td></tr>",
            badge(finding)
        );
    }
    *out += "</tbody></table>\n";
}

fn terms<'a>(pairs: impl IntoIterator<Item = (&'a str, &'a String)>) -> String {
    let term = |(name, text): (&str, &String)| {
        format!(
            "<dt>{name}</dt><dd>{}</dd>",
            text.lines().map(escaped).collect::<Vec<_>>().join("<br>")
        )
    };
    format!(
        "<dl>{}</dl>",
        pairs.into_iter().filter(|(_, text)| !text.is_empty()).map(term).collect::<String>()
    )
}

fn card(out: &mut String, finding: &Finding, anchor: &str) {
    let (word, id) = (finding.outcome.word(), escaped(&finding.id));
    let _ = write!(
        out,
        "<section id=\"{anchor}\" class=\"card {word}\"><header><h3>{id}</h3><div>{}</div></header><div class=\"body\"><div>",
        badge(finding)
    );
    if !finding.note.is_empty() {
        let _ = write!(
            out,
            "<p>{}</p>",
            escaped(&finding.note.split_whitespace().collect::<Vec<_>>().join(" "))
        );
    }
    let rows = [
        ("Source", &finding.source),
        ("Model", &finding.model),
        ("About", &finding.subject),
        ("Claimed", &finding.claimed),
        ("Certified", &finding.certified),
        ("Nearest true", &finding.nearest),
        ("No verdict", &finding.reason),
    ];
    *out += &terms(rows.into_iter().chain(finding.notes.iter().map(|note| ("Note", note))));
    let drawn: String = finding.figures.chunks(1).map(document).collect();
    let _ = write!(out, "</div>{drawn}</div>");
    if finding.details.len() > 1 {
        let details = terms(finding.details.iter().map(|(name, text)| (*name, text)));
        let _ = write!(
            out,
            "<details><summary>The numbers that were checked</summary>{details}</details>"
        );
    }
    for command in finding.commands() {
        let _ = write!(out, "<pre>{}</pre>", escaped(&command));
    }
    *out += "</section>\n";
}
