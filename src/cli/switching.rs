//! `lyapcert lyapunov`, and the part of `lyapcert prove` that deals with dwell times.

use std::path::PathBuf;

use rug::Rational;
use serde_json::json;

use super::model::ModelFlags;
use super::progress::Meter;
use super::{Failure, output};
use crate::certificate::Certificate;
use crate::exact::decimal;
use crate::model::{Objective, Problem};
use crate::prove::switching::{self, Cover, Stabilised, StabilityOptions, Synthesised};
use crate::prove::{Options, Progress, ProveError, Proved};
use crate::read::{self, parse_number};
use crate::report::{self, Status, Summary};

/// Text shows the distance from the optimum for at most this many states; JSON has all.
const MAX_LINES: usize = 50;

#[derive(clap::Args)]
#[group(id = "lyapunov-arguments")]
#[command(after_help = "Examples:
  lyapcert lyapunov tandem.tra --prop 'Pmax=? [ F<=100 \"empty\" ]' -o stable.msgpack
  lyapcert lyapunov tandem.tra --prop 'Pmax=? [ F<=100 \"empty\" ]' --dwell 10 --order 6")]
pub struct Arguments {
    /// The CTMDP
    model: PathBuf,
    /// A property, or its name. It decides which states are live, and the time bound for --dwell
    #[arg(long, value_name = "PROPERTY")]
    prop: String,
    /// The states of interest: init, all or a label
    #[arg(long, default_value = "init")]
    states: String,
    /// How all modes are covered
    #[arg(long, value_enum, default_value_t)]
    method: Cover,
    /// Also reduce each mode, and bound the error for all policies with this dwell time
    #[arg(long, value_name = "TIME", value_parser = parse_number, allow_hyphen_values = true)]
    dwell: Option<Rational>,
    /// The largest order of the reduced models
    #[arg(long, value_name = "R", requires = "dwell")]
    order: Option<usize>,
    /// The wanted bound on the error [default: 1e-6, or any with --order]
    #[arg(long, value_parser = parse_number, allow_hyphen_values = true, requires = "dwell")]
    eps: Option<Rational>,
    /// Write the certificate
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    flags: ModelFlags,
}

/// The flags of `prove` for policies with a dwell time.
#[derive(clap::Args)]
pub struct DwellFlags {
    /// Synthesise a policy that holds each mode this long. With --policy, certify that it does
    #[arg(long, value_name = "TIME", help_heading = "Policies")]
    #[arg(value_parser = parse_number, allow_hyphen_values = true)]
    dwell: Option<Rational>,
    /// Switch only at multiples of this [default: a twentieth of --dwell]
    #[arg(long, value_name = "TIME", help_heading = "Policies")]
    #[arg(value_parser = parse_number, allow_hyphen_values = true)]
    #[arg(requires = "dwell", conflicts_with = "policy")]
    step: Option<Rational>,
    /// Write the certificate for the optimum that the synthesised policy is compared with
    #[arg(long, value_name = "FILE", help_heading = "Policies")]
    #[arg(requires = "dwell", requires = "prop", conflicts_with = "policy")]
    pub optimum: Option<PathBuf>,
}

impl DwellFlags {
    pub fn are_given(&self) -> bool {
        self.dwell.is_some()
    }

    /// Whether `prove` is to use a switched envelope.
    pub fn apply_to(&self, problem: &Problem, options: &Options) -> bool {
        let given = matches!(problem.query.objective, Objective::Policy(_));
        self.dwell.is_some() || (given && options.wants_envelope())
    }
}

/// A switched envelope, and the lines and JSON fields that `prove` adds to its report.
pub fn prove(
    problem: Problem,
    options: &Options,
    flags: &DwellFlags,
    progress: Progress,
) -> Result<(Proved, Summary), ProveError> {
    let (mut summary, dwell) = (Summary::default(), flags.dwell.as_ref());
    let unwritable = |failure: Failure| ProveError::Usage(failure.message);
    let given = matches!(problem.query.objective, Objective::Policy(_));
    let Some(dwell) = dwell.filter(|_| !given) else {
        return Ok((switching::switched_envelope(&problem, options, dwell, progress)?, summary));
    };
    let found = switching::synthesise(&problem, options, dwell, flags.step.as_ref(), progress)?;
    compare(&mut summary, &problem, &found);
    let kept = found.policy.certificate.problem().is_some_and(|p| p.query.threshold.is_some());
    if problem.query.threshold.is_some() && !kept {
        summary.line("threshold", "undecided: this policy misses it");
        summary.set("threshold", json!({"holds": null}));
    }
    if let Some(path) = &flags.optimum {
        let missing = || ProveError::Failed("there is no certificate for the optimum".into());
        let bytes = found.optimum.as_ref().ok_or_else(missing)?.certificate.to_bytes();
        output::write_file(path, &bytes).map_err(unwritable)?;
        summary.line("", format!("optimum in {} ({} bytes)", path.display(), bytes.len()));
        summary.set("optimum_certificate", path.display().to_string());
    }
    Ok((found.policy, summary))
}

/// Adds the optimum, and the policy's distance from it.
fn compare(summary: &mut Summary, problem: &Problem, found: &Synthesised) {
    let (Some(optimum), Some(distances)) = (&found.optimum, found.distances()) else { return };
    let best = optimum.verified.bounds().last().into_iter().flatten();
    let mut results = Vec::new();
    for ((state, best), distance) in problem.query.start.members.iter().zip(best).zip(&distances) {
        let ([lower, upper], [least, most]) = (decimal::ends(best), decimal::ends(distance));
        if results.len() < MAX_LINES {
            summary.line("optimum", format!("[{lower}, {upper}] in state {state}"));
            summary.line("distance", format!("[{least}, {most}]"));
        }
        let distance = json!({"lower": least, "upper": most});
        results.push(json!({"state": state, "lower": lower, "upper": upper, "distance": distance}));
    }
    summary.set("optimum", results);
}

pub fn run(arguments: &Arguments) -> Result<Status, Failure> {
    let inputs = arguments.flags.files(&arguments.model);
    arguments.output.iter().try_for_each(|path| output::check_destination(path, &inputs))?;
    let source = arguments.flags.source(&arguments.model);
    let loaded = read::load(&source, &arguments.prop, &arguments.states)?;
    let options = StabilityOptions {
        cover: arguments.method,
        dwell: arguments.dwell.clone(),
        order: arguments.order,
        eps: arguments.eps.clone(),
    };
    loaded.notes.iter().for_each(|note| output::remark("note", note));
    let meter = Meter::start("proving");
    let outcome =
        switching::stability(&loaded.problem, &options, &|stage, done| meter.update(stage, done));
    drop(meter);
    let Stabilised { certificate, verified, conclusive, slowest_rate, perron_radius, notes } =
        outcome.map_err(|error| Failure::of_prover(&arguments.model, error))?;
    notes.iter().for_each(|note| output::remark("note", note));
    let Certificate::Stability(claim) = &certificate else {
        unreachable!("`stability` proves stability")
    };

    let mut summary = report::switching::stability(claim, &verified);
    let share = 100.0 * claim.kappa.to_f64() / slowest_rate;
    let slowest = Rational::from_f64(slowest_rate).unwrap_or_default();
    let slowest = decimal::text(&decimal::up(&slowest, 5));
    let comparison = format!("decays at {slowest} (not certified), and κ is {share:.1}% of that");
    summary.line("slowest", format!("mode {comparison}"));
    summary.set("slowest_rate_uncertified", slowest);
    if let Some((reduction, baseline)) = claim.reduction.as_ref().zip(perron_radius) {
        let ratio = decimal::text(&decimal::down(&(baseline.clone() / &*reduction.radius), 3));
        let baseline = decimal::text(&baseline);
        summary.line("perron", format!("gives {baseline} at this order: {ratio} times as much"));
        summary.json["reduction"]["perron_radius"] = baseline.into();
        summary.json["reduction"]["tighter_than_perron"] = ratio.into();
    }
    if !conclusive {
        output::remark("note", "the bound is sound, but larger than was asked for");
        summary.fall_short();
    }
    if let Some(path) = &arguments.output {
        output::write_certificate(path, &certificate, &mut summary)?;
    }
    output::present(summary, arguments.json)
}
