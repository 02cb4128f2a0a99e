//! `lyapcert prove`.

use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use clap::ValueEnum;
use rug::Rational;

use super::model::ModelFlags;
use super::progress::Meter;
use super::{Failure, curve, output, switching};
use crate::certificate::Certificate;
use crate::check::Verified;
use crate::model::{Model, ModelKind, Node, Objective, Problem, Question};
use crate::prove::{Lyapunov, Method, Options, ProveError, answer, prove_with_progress};
use crate::read::policy_file::{self, Setting};
use crate::read::{self, Posed, Property, Subject, parse_number};
use crate::report::{self, Status, Summary};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  lyapcert prove queue.tra --prop 'P=? [ F<=20 \"goal\" ]' -o cert.msgpack
  lyapcert prove cluster.prism --const N=16 --prop 'P=? [ F<=2000 !\"minimum\" ]' --relative
  lyapcert prove cluster.prism --const N=16 --prop 'S=? [ \"premium\" ]'
  lyapcert prove cluster.prism --const N=16,T=2000 --props cluster.props
  lyapcert prove queue.tra --prop 'P=? [ F<=20 \"goal\" ]' --times 0:2:20 --csv curve.csv
  lyapcert prove jobs.drn --prop 'Pmax=? [ F<=1 \"done\" ]' --export-policy policy.csv")]
pub struct Arguments {
    /// The model: PRISM, JANI, DRN, UMB, explicit, Matrix Market or TOML, perhaps compressed
    model: PathBuf,
    /// A property in PRISM's syntax, or its name [default: each that the model or --props has]
    #[arg(long, value_name = "PROPERTY", allow_hyphen_values = true)]
    prop: Option<String>,
    /// Write the certificate. With several properties, each one's name is added to the stem
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
    /// The wanted half-width [default: 1e-6, and three significant digits if they are cheap; any with --order]
    #[arg(long, value_parser = parse_number, allow_hyphen_values = true)]
    eps: Option<Rational>,
    /// Take --eps relative to the lower bound
    #[arg(long)]
    relative: bool,
    /// The states of interest: init, all, a label or a formula
    #[arg(long, default_value = "init")]
    states: String,
    /// Earlier time bounds to certify too: numbers and ranges FROM:STEP:TO, with commas between
    #[arg(long, value_name = "LIST")]
    times: Option<String>,
    /// Write the intervals as CSV
    #[arg(long, value_name = "FILE")]
    csv: Option<PathBuf>,
    /// The kind of proof
    #[arg(long, value_enum, default_value_t)]
    method: Method,
    /// Do not look for an exact lumping
    #[arg(long)]
    no_lumping: bool,
    /// Do not leave out unlikely states
    #[arg(long)]
    no_truncation: bool,
    /// Print JSON
    #[arg(long)]
    json: bool,

    /// The largest order of the reduced model
    #[arg(long, value_name = "R", help_heading = "Envelopes")]
    order: Option<usize>,
    /// How to find the Lyapunov matrix
    #[arg(long, value_enum, default_value_t, help_heading = "Envelopes")]
    lyapunov: Lyapunov,
    /// Leave the slow modes in the error's equation
    #[arg(long, help_heading = "Envelopes")]
    no_deflation: bool,

    /// Certify the value under this policy (JSON or CSV)
    #[arg(long, value_name = "FILE", help_heading = "Policies")]
    policy: Option<PathBuf>,
    /// Write the policy that attains the interval: CSV if the name ends in .csv, else JSON
    #[arg(long, value_name = "FILE", help_heading = "Policies")]
    export_policy: Option<PathBuf>,
    #[command(flatten)]
    dwell: switching::DwellFlags,

    #[command(flatten)]
    flags: ModelFlags,
}

impl Failure {
    pub(super) fn of_prover(model: &Path, error: ProveError) -> Self {
        let status = if matches!(error, ProveError::Failed(_)) {
            Status::Inconclusive
        } else {
            Status::BadInput
        };
        Self { status, ..Self::in_file(model, error) }
    }
}

pub fn run(arguments: &Arguments) -> Result<Status, Failure> {
    let tuned =
        arguments.order.is_some() || arguments.lyapunov != Lyapunov::Auto || arguments.no_deflation;
    if tuned && arguments.method == Method::Tube {
        return Err(Failure::usage(
            "--order, --lyapunov and --no-deflation are for envelopes, not --method tube",
        ));
    }
    let mut inputs = arguments.flags.files(&arguments.model);
    inputs.extend(arguments.policy.as_deref());
    let outputs =
        [&arguments.output, &arguments.csv, &arguments.export_policy, &arguments.dwell.optimum];
    output::check_destinations(outputs, &inputs)?;
    let source = arguments.flags.source(&arguments.model);
    let meter = Meter::start("reading the model");
    if let Some(property) = &arguments.prop {
        let posed = read::pose(&source, property, &arguments.states)?;
        drop(meter);
        return output::present(prove_one(arguments, posed, None)?, arguments.json);
    }

    let (mut meter, mut number, mut worst) = (Some(meter), 0, Ok(None));
    read::pose_each(&source, &arguments.states, |property| {
        (meter, number) = (None, number + 1);
        worst = match (prove_listed(arguments, property, number), &worst) {
            (Ok(status), Ok(worst)) => Ok(status.max(*worst)),
            (outcome, _) => outcome,
        };
        if worst.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    })?;
    let missing = "there is no property that is supported: give one with --prop";
    worst?.ok_or_else(|| Failure::in_file(&arguments.model, missing))
}

/// Proves and presents the property at this position of a file, unless it is one to skip.
fn prove_listed(
    arguments: &Arguments,
    property: Property,
    number: usize,
) -> Result<Option<Status>, Failure> {
    let Property { key, posed, unsupported, .. } = property;
    let is_name = key.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
    let tag = if is_name { key.clone() } else { number.to_string() };
    let key = Vec::from_iter(key.split_whitespace()).join(" ");
    let summary = match posed {
        Err(error) if unsupported => {
            output::remark("skipped", &format!("{key}: {error}"));
            return Ok(None);
        }
        Err(error) => Err(error.into()),
        Ok(posed) => prove_one(arguments, posed, Some(&tag)),
    };
    let summary = summary.unwrap_or_else(|failure| {
        Summary::of_failure(failure.status, format!("{key}: {}", failure.message))
    });
    output::present(summary, arguments.json).map(Some)
}

/// A certificate that the checker has accepted, and what to say about it.
struct Outcome {
    certificate: Certificate,
    verified: Verified,
    conclusive: bool,
    notes: Vec<String>,
    /// Lines and JSON fields that only the prover knows.
    extra: Summary,
    lyapunov: Option<(Lyapunov, Option<f64>)>,
}

/// Proves one property and writes its files, with `tag` added to their names.
fn prove_one(arguments: &Arguments, posed: Posed, tag: Option<&str>) -> Result<Summary, Failure> {
    posed.notes.iter().for_each(|note| output::remark("note", note));
    let options = Options {
        eps: arguments.eps.clone(),
        relative: arguments.relative,
        method: arguments.method,
        order: arguments.order,
        lyapunov: arguments.lyapunov,
        deflation: !arguments.no_deflation,
        lumping: !arguments.no_lumping,
        truncation: !arguments.no_truncation,
    };
    let outcome = match posed.subject {
        Subject::Problem(problem) => {
            prove_problem(arguments, adjust_problem(arguments, problem)?, &options)
        }
        Subject::Question(question) => {
            prove_question(adjust_question(arguments, question)?, &options)
        }
    };
    let Outcome { certificate, verified, conclusive, notes, extra, lyapunov } =
        outcome.map_err(|error| Failure::of_prover(&arguments.model, error))?;
    notes.iter().for_each(|note| output::remark("note", note));

    let mut summary = report::summarise(&certificate, &verified);
    summary.lines.extend(extra.lines);
    summary.json.extend(extra.json);
    if let Some((lyapunov, perron_ratio)) = lyapunov {
        describe_lyapunov(&mut summary, lyapunov, perron_ratio);
    }
    if !conclusive && summary.status != Status::Negative {
        output::remark("note", "the intervals are sound, but too wide or leave a threshold open");
        summary.fall_short();
    }
    let named = |path: &Option<PathBuf>| path.as_deref().map(|path| tagged(path, tag));
    if let Some(path) = named(&arguments.export_policy)
        && !output::export_policy(&path, &certificate, &verified)?
    {
        output::remark("note", "no policy is known to attain the interval, and none is written");
    }
    if let Some(path) = named(&arguments.csv) {
        output::write_file(
            &path,
            report::csv(&certificate, &verified).unwrap_or_default().as_bytes(),
        )?;
    }
    if let Some(path) = named(&arguments.output) {
        output::write_certificate(&path, &certificate, &mut summary)?;
    }
    Ok(summary)
}

fn prove_problem(
    arguments: &Arguments,
    problem: Problem,
    options: &Options,
) -> Result<Outcome, ProveError> {
    let meter = Meter::start("proving");
    let progress = |stage: &str, done| meter.update(stage, done);
    let (proved, extra) = if arguments.dwell.apply_to(&problem, options) {
        switching::prove(problem, options, &arguments.dwell, &progress)?
    } else {
        (prove_with_progress(problem, options, &progress)?, Summary::default())
    };
    Ok(Outcome {
        certificate: proved.certificate,
        verified: Verified::Reachability(proved.verified),
        conclusive: proved.conclusive,
        notes: proved.notes,
        extra,
        lyapunov: proved.lyapunov,
    })
}

fn prove_question(question: Question, options: &Options) -> Result<Outcome, ProveError> {
    let meter = Meter::start("proving");
    let answered = answer(question, options, &|stage, done| meter.update(stage, done))?;
    Ok(Outcome {
        certificate: answered.certificate,
        verified: Verified::Formula(answered.verified),
        conclusive: answered.conclusive,
        notes: answered.notes,
        extra: Summary::default(),
        lyapunov: None,
    })
}

fn bad_times(cause: String) -> Failure {
    Failure::usage(format!("--times: {cause}"))
}

/// Refuses the flags for policies where there is none.
fn check_policy(
    arguments: &Arguments,
    model: &Model,
    objective: &Objective,
) -> Result<(), Failure> {
    let (given, exported) = (arguments.policy.is_some(), arguments.export_policy.is_some());
    if model.kind == ModelKind::Ctmc && (given || exported) {
        return Err(Failure::in_file(&arguments.model, "a CTMC has no choices, and so no policy"));
    }
    if exported && !given && *objective == Objective::Chain {
        return Err(Failure::usage(
            "--export-policy needs a maximum or a minimum, as in Pmax or Pmin",
        ));
    }
    Ok(())
}

/// The problem with the policy and the times of the flags.
fn adjust_problem(arguments: &Arguments, mut problem: Problem) -> Result<Problem, Failure> {
    check_policy(arguments, &problem.model, &problem.query.objective)?;
    if let Some(path) = &arguments.policy {
        problem.query.objective = Objective::Policy(policy_file::read(path, &problem)?);
    }
    if let Some(list) = &arguments.times {
        let times = &mut problem.query.times;
        *times = curve::times(list, &Rational::new(), &times[0]).map_err(bad_times)?;
    }
    Ok(problem)
}

/// The same for a formula.
fn adjust_question(arguments: &Arguments, mut question: Question) -> Result<Question, Failure> {
    if arguments.dwell.are_given() {
        return Err(Failure::usage("--dwell needs one `F<=T` or `U<=T`, and rational rates"));
    }
    if arguments.policy.is_some() || arguments.export_policy.is_some() {
        let only = question.only_operator().zip(Setting::of_question(&question));
        let Some(((objective, _), setting)) = only else {
            return Err(Failure::usage("a policy is for a property with exactly one operator"));
        };
        check_policy(arguments, &question.model, objective)?;
        let given = arguments
            .policy
            .as_ref()
            .map(|path| policy_file::read_for(path, &setting))
            .transpose()?;
        for node in &mut question.nodes {
            if let (Node::Operator(objective, _), Some(policy)) = (node, &given) {
                *objective = Objective::Policy(policy.clone());
            }
        }
    }
    if let Some(list) = &arguments.times {
        question.times = curve::times_of_formula(list, &question).map_err(bad_times)?;
    }
    Ok(question)
}

fn describe_lyapunov(summary: &mut Summary, lyapunov: Lyapunov, perron_ratio: Option<f64>) {
    let name =
        lyapunov.to_possible_value().map(|value| value.get_name().to_owned()).unwrap_or_default();
    let ratio = perron_ratio.filter(|ratio| ratio.is_finite()).map(|ratio| {
        if (0.1..1e4).contains(&ratio) { format!("{ratio:.1}") } else { format!("{ratio:.1e}") }
    });
    let comparison = ratio
        .as_ref()
        .filter(|_| lyapunov != Lyapunov::Perron)
        .map(|ratio| format!(", {ratio} times tighter than perron"));
    summary.line("lyapunov", format!("{name}{}", comparison.unwrap_or_default()));
    if let Some(envelope) = summary.json.get_mut("envelope") {
        envelope["lyapunov"] = name.into();
        envelope["tighter_than_perron"] = ratio.into();
    }
}

/// `path`, with `-tag` after its stem.
fn tagged(path: &Path, tag: Option<&str>) -> PathBuf {
    let Some(tag) = tag else { return path.into() };
    let mut name = path.file_stem().unwrap_or_default().to_owned();
    name.push(format!("-{tag}"));
    path.with_file_name(name).with_added_extension(path.extension().unwrap_or_default())
}
