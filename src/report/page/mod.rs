//! An audit as text, JSON, Markdown, CSV and HTML. Whatever comes from a claims file stays text.

mod finding;
mod html;
mod nearest;

use std::fmt::Write;
use std::path::Path;

use serde_json::{Value, json};

pub(crate) use self::finding::{Audit, Finding};
pub(crate) use self::html::html;
use crate::audit::{Outcome, Rounding};
use crate::exact::decimal;
use crate::report::{Summary, printable};

/// A column of the terminal's table is padded to at most this many characters.
const MAX_COLUMN: usize = 44;

/// An argument as a POSIX shell reads it.
fn quoted(argument: &str) -> String {
    let is_plain = |c: char| c.is_ascii_alphanumeric() || "-_./=,:+".contains(c);
    if !argument.is_empty() && argument.chars().all(is_plain) {
        return argument.into();
    }
    format!("'{}'", argument.replace('\'', r"'\''"))
}

fn path_argument(path: &Path) -> String {
    let text = path.display().to_string();
    quoted(&if text.starts_with('-') { format!("./{text}") } else { text })
}

impl Finding {
    /// The commands that check the verdict, and the nearest true claim.
    fn commands(&self) -> Vec<String> {
        let flags: String = self.flags.iter().map(|flag| format!(" {}", quoted(flag))).collect();
        self.files
            .iter()
            .map(|file| format!("lyapcert verify {}{flags}", path_argument(file)))
            .collect()
    }

    fn verdict(&self) -> String {
        format!("{} {}", self.outcome.word(), self.outcome.qualifier()).trim_end().into()
    }
}

impl Audit {
    fn summary(&self) -> String {
        let counts = self.tally().into_iter().filter(|&(_, count)| count > 0);
        let count = |(word, count)| {
            if word == "error" { format!("{count} not read") } else { format!("{count} {word}") }
        };
        counts.map(count).collect::<Vec<_>>().join(", ")
    }

    /// The command that writes the certificates, if this run did not.
    fn preparation(&self) -> Option<String> {
        let folder = self.findings.iter().find_map(|finding| finding.files.first()?.parent())?;
        (!self.has_certificates).then(|| {
            format!(
                "lyapcert audit {} --certs {}",
                path_argument(&self.path),
                path_argument(folder)
            )
        })
    }
}

/// The number of places that text takes in a terminal, where an accent takes none.
fn places(text: &str) -> usize {
    text.chars().filter(|c| !('\u{300}'..='\u{36f}').contains(c)).count()
}

pub(crate) fn text(audit: &Audit) -> String {
    let cells = |finding: &Finding| {
        [&finding.id, finding.outcome.word(), &finding.claimed, &finding.certified].map(printable)
    };
    let header = ["claim", "verdict", "claimed", "certified"].map(String::from);
    let rows: Vec<[String; 4]> = audit.findings.iter().map(cells).collect();
    let widths: [usize; 3] = std::array::from_fn(|column| {
        rows.iter()
            .chain([&header])
            .map(|row| places(&row[column]))
            .filter(|&width| width <= MAX_COLUMN)
            .max()
            .unwrap_or(0)
    });
    let line = |row: &[String; 4]| {
        let padded = row.iter().zip(widths).map(|(cell, width)| {
            cell.clone() + &" ".repeat(width.saturating_sub(places(cell)) + 2)
        });
        (padded.collect::<String>() + &row[3]).trim_end().to_owned() + "\n"
    };
    let mut out = format!("{}\n\n{}", printable(&audit.title), line(&header));
    for (finding, row) in audit.findings.iter().zip(&rows) {
        out += &line(row);
        let nearest = if finding.nearest.is_empty() {
            String::new()
        } else {
            format!("; nearest true claim: {}", finding.nearest)
        };
        let remark = format!(
            "{}{nearest}{}",
            finding.outcome.qualifier(),
            finding.reason.lines().next().unwrap_or_default()
        );
        if !remark.is_empty() {
            let _ = writeln!(out, "{}  {}", " ".repeat(widths[0]), printable(&remark));
        }
    }
    format!("{out}\n{}\n", audit.summary())
}

pub(crate) fn json_line(audit: &Audit) -> String {
    let json = json(audit).as_object().cloned().unwrap_or_default();
    Summary { json, ..Summary::default() }.json_line()
}

fn json(audit: &Audit) -> Value {
    let claim = |finding: &Finding| {
        let mut claim = json!({"id": finding.id, "verdict": finding.outcome.word()});
        let rounding = match finding.outcome {
            Outcome::Refuted(Rounding::AllFail) => "all-fail",
            Outcome::Refuted(Rounding::OneHolds) => "one-holds",
            Outcome::Refuted(Rounding::Unknown) => "unknown",
            _ => "",
        };
        let [lower, upper] = finding
            .interval
            .as_ref()
            .map(|found| decimal::range_ends(&decimal::outward_range(found)))
            .unwrap_or_default();
        let written = |index| finding.files.get(index).filter(|_| audit.has_certificates);
        let [file, nearest_file] = [0, 1].map(|index: usize| {
            written(index).map(|file| file.display().to_string()).unwrap_or_default()
        });
        let command = finding
            .commands()
            .into_iter()
            .next()
            .filter(|_| audit.has_certificates)
            .unwrap_or_default();
        let texts = [
            ("kind", finding.kind),
            ("rounding", rounding),
            ("subject", &finding.subject),
            ("claimed", &finding.claimed),
            ("certified", &finding.certified),
            ("lower", &lower),
            ("upper", &upper),
            ("nearest", &finding.nearest),
            ("reason", &finding.reason),
            ("source", &finding.source),
            ("note", &finding.note),
            ("certificate", &file),
            ("nearest_certificate", &nearest_file),
            ("verify", &command),
        ];
        texts
            .into_iter()
            .filter(|(_, text)| !text.is_empty())
            .for_each(|(key, text)| claim[key] = text.into());
        if !finding.results.is_empty() {
            claim["results"] = finding.results.clone().into();
        }
        claim
    };
    let tally: serde_json::Map<_, _> =
        audit.tally().into_iter().map(|(word, count)| (word.into(), count.into())).collect();
    let claims: Vec<Value> = audit.findings.iter().map(claim).collect();
    json!({"file": audit.path.display().to_string(), "title": audit.title, "claims": claims, "tally": tally})
}

/// Text on one line, in which Markdown finds no markup, link or formula.
fn literal(text: &str) -> String {
    let mut out = String::new();
    let line = printable(&text.split_whitespace().collect::<Vec<_>>().join(" "));
    for (at, c) in line.char_indices() {
        let starts_block = at == 0 && "-+=".contains(c)
            || ".)".contains(c)
                && line[..at].bytes().all(|b| b.is_ascii_digit())
                && line[at + 1..].starts_with(' ');
        let starts_link =
            c == ':' && line[at..].starts_with("://") || c == '.' && line[..at].ends_with("www");
        match c {
            '<' => out += "&lt;",
            '>' => out += "&gt;",
            '&' => out += "&amp;",
            _ if starts_block || starts_link || r"\`*_[]|#!~$@{}".contains(c) => {
                out.extend(['\\', c])
            }
            _ => out.push(c),
        }
    }
    out
}

pub(crate) fn markdown(audits: &[Audit]) -> String {
    let mut out = String::new();
    for audit in audits {
        let _ = write!(out, "# {}\n\n", literal(&audit.title));
        if !audit.description.is_empty() {
            let _ = write!(out, "{}\n\n", literal(&audit.description));
        }
        let _ = write!(
            out,
            "{}.\n\n| Claim | About | Verdict | Claimed | Certified | Nearest true claim |\n|---|---|---|---|---|---|\n",
            audit.summary()
        );
        for finding in &audit.findings {
            let about = [&finding.source, &finding.note, &finding.subject]
                .map(String::as_str)
                .into_iter()
                .filter(|text| !text.is_empty());
            let about = about.map(|text| text.trim_end_matches('.')).collect::<Vec<_>>().join(". ");
            let certified = format!("{} {}", finding.certified, finding.reason);
            let cells = [
                &finding.id,
                &about,
                &finding.verdict(),
                &finding.claimed,
                &certified,
                &finding.nearest,
            ];
            let _ = writeln!(out, "| {} |", cells.map(|cell| literal(cell)).join(" | "));
        }
        out += "\nTo check the verdicts:\n\n";
        for command in
            audit.preparation().into_iter().chain(audit.findings.iter().flat_map(Finding::commands))
        {
            let _ = writeln!(out, "    {}", printable(&command));
        }
        out += "\n";
    }
    out.trim_end().to_owned() + "\n"
}

pub(crate) fn csv(audits: &[Audit]) -> String {
    // A spreadsheet runs a cell that starts like a formula, even in quotes.
    let cell = |text: &str| {
        let text = printable(text);
        let is_formula =
            text.trim_start().starts_with(['=', '+', '-', '@']) && text.parse::<f64>().is_err();
        format!("\"{}{}\"", if is_formula { "'" } else { "" }, text.replace('"', "\"\""))
    };
    let keys = [
        "id",
        "kind",
        "verdict",
        "rounding",
        "subject",
        "claimed",
        "certified",
        "lower",
        "upper",
        "nearest",
        "reason",
        "source",
        "note",
        "certificate",
    ];
    // The mark tells a spreadsheet that this is UTF-8.
    let mut out = format!("\u{feff}file,{}\n", keys.join(","));
    for report in audits.iter().map(json) {
        for claim in report["claims"].as_array().into_iter().flatten() {
            let cells = std::iter::once(&report["file"]).chain(keys.map(|key| &claim[key]));
            let _ = writeln!(
                out,
                "{}",
                cells
                    .map(|value| cell(value.as_str().unwrap_or_default()))
                    .collect::<Vec<_>>()
                    .join(",")
            );
        }
    }
    out
}
