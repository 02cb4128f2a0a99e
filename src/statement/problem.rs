//! Binds the certificates that are about one time-bounded reachability problem.

use std::path::Path;

use super::subject::{require_model, without_policy, without_quotient};
use super::{Mismatch, Scope, Subject, formula, printable, property, truths, words};
use crate::certificate::Certificate;
use crate::certificate::fact::{Claim, Verdict};
use crate::check::Verified;
use crate::model::{Malformed, Objective, Problem, Query, require};
use crate::read::{self, Source, policy_file};

/// A certificate's problem, and its quotient.
pub(super) fn parts(certificate: &mut Certificate) -> (Option<&mut Problem>, Option<&mut Problem>) {
    match certificate {
        Certificate::Reachability(claim) => (Some(&mut claim.problem), None),
        Certificate::Closeness(claim) => (Some(&mut claim.problem), Some(&mut claim.quotient)),
        Certificate::Stability(claim) => (Some(&mut claim.problem), None),
        Certificate::Formula(_) | Certificate::Ruling(_) => (None, None),
        Certificate::Fact(fact) => match &mut fact.claim {
            Claim::Lumping(problem, lumping, _) => (Some(problem), Some(&mut lumping.quotient)),
            Claim::Probability(problem, _)
            | Claim::DecayRate(problem, _)
            | Claim::Lmi(problem, ..)
            | Claim::Projection(problem, ..)
            | Claim::Reduction(problem, ..) => (Some(problem), None),
            Claim::Dwell(..) => (None, None),
        },
    }
}

/// Compares a certificate with the subject, and leaves only words in it that may be printed.
pub(super) fn bind(
    certificate: &mut Certificate,
    verified: &Verified,
    subject: &Subject,
) -> Result<Scope, Mismatch> {
    let (is_probability, is_confirmed) = match certificate {
        Certificate::Reachability(_) => (true, true),
        Certificate::Fact(fact) => {
            (matches!(fact.claim, Claim::Probability(..)), fact.verdict == Verdict::Confirmed)
        }
        _ => (false, false),
    };
    let bounds = match verified {
        Verified::Reachability(proved) => Some(proved.bounds()),
        _ => None,
    };
    let (Some(problem), mut quotient) = parts(certificate) else {
        require!(!subject.is_given(), "bound-subject", "it is about no model and no property");
        return Ok(Scope::Listed);
    };
    let start = &problem.query.start;
    let by_name =
        subject.require_start(&start.formula, start.members.len() == problem.model.states());
    match &subject.model {
        Some(source) => adopt(problem, source, subject, by_name, bounds.is_some())?,
        None => {
            by_name?;
            require_property(&mut problem.query, subject)?;
        }
    }
    if let Some(source) = &subject.quotient {
        require_quotient(quotient.as_deref_mut(), &problem.query, source)?;
    }

    // A script takes exit 0 to mean that its threshold holds, and a name stands for its property.
    let query = &problem.query;
    let is_named = subject.model.is_some() && query.name.is_some() && bounds.is_some();
    let is_asked = query.threshold.is_some() && (subject.property.is_some() || is_named);
    if is_asked {
        let answers = is_probability && is_confirmed;
        require!(answers, "bound-threshold", "it does not prove that the threshold holds");
        subject.require_chosen(matches!(query.objective, Objective::Policy(_)))?;
    }
    if let Some(path) = &subject.policy {
        require_policy(problem, path)?;
    }
    let truths = bounds.and_then(|bounds| truths(query, bounds)).unwrap_or_default();
    let is_wider = is_asked && subject.states.is_none() && query.start.formula == "all";
    let scope = match is_wider && truths.iter().any(|truth| *truth != Some(true)) {
        true => own_states(problem, subject).unwrap_or(Scope::Unknown),
        false => Scope::Listed,
    };

    let query = &mut problem.query;
    if subject.model.is_none() {
        *query = disarmed(query);
    }
    // For the other kinds, no rule reads a threshold or an earlier time.
    if !is_probability {
        query.threshold = None;
        query.times.drain(..query.times.len().saturating_sub(1));
    }
    // Nor does one read the quotient's question. Its sets are printed by their members.
    if let Some(Problem { query: other, .. }) = quotient {
        (other.times, other.threshold, other.name) = (query.times.clone(), None, None);
        for (set, role) in [(&mut other.goal, "goal"), (&mut other.start, "all")] {
            set.formula = role.into();
        }
        other.avoid.formula = if other.avoid.members.is_empty() { "false" } else { "avoid" }.into();
    }
    Ok(scope)
}

/// The query with names that cannot pass for anything else.
fn disarmed(query: &Query) -> Query {
    let mut query = query.clone();
    for set in [&mut query.goal, &mut query.avoid, &mut query.start] {
        set.formula = words::expression(&set.formula);
    }
    query.name = query.name.as_deref().map(words::name);
    query
}

/// Compares a query with `--prop`, where there is no model to give its names a meaning.
fn require_property(query: &mut Query, subject: &Subject) -> Result<(), Mismatch> {
    let Some(text) = &subject.property else { return Ok(()) };
    if !subject.is_called(query.name.as_deref()) {
        query.name = None;
        let same = read::states_property(query, text)?;
        require!(same, "bound-property", "it is about {}", property(&disarmed(query)));
    }
    Ok(())
}

/// Compares a problem with the one that the user's files give, and takes over the words of that.
/// `by_name` says whether its states of interest are called as they should be.
fn adopt(
    problem: &mut Problem,
    source: &Source,
    subject: &Subject,
    by_name: Result<(), Malformed>,
    has_bounds: bool,
) -> Result<(), Mismatch> {
    // An error repeats a name that the files lack.
    problem.query.name = problem.query.name.as_deref().map(printable);
    let states = subject.states_for(&problem.query.start.formula);
    let posed = read::rebuild_problem(source, problem, subject.property.as_deref(), Some(states));
    let Problem { model, query } = problem;
    let own = match posed.map(|posed| posed.subject) {
        Ok(read::Subject::Problem(own)) => own,
        Ok(read::Subject::Question(own)) => {
            let (stated, asked) = (property(&disarmed(query)), formula(&own, own.root()));
            let detail = match *own.rounding == 0 {
                true => format!("it is about {stated}, not {asked}"),
                false => format!(
                    "it is about {stated} with exact rates, and the files have irrational ones"
                ),
            };
            return Err(Malformed { rule: "bound-property", detail }.into());
        }
        Err(error) => return Err(by_name.map_or_else(Mismatch::from, |()| error.into())),
    };
    let (from, wanted) = (&query.start, &own.query.start);
    require!(
        from.formula == wanted.formula || from.members == wanted.members,
        "bound-start",
        "its states of interest are `{}`, not `{}`: see --states",
        words::expression(&from.formula),
        wanted.formula
    );
    if subject.property.is_some() || query.name.is_some() {
        require!(
            asks_the_same(query, &own.query, subject),
            "bound-property",
            "it is about {}, not {}",
            property(&disarmed(query)),
            property(&own.query)
        );
    }
    require_model(model, &own.model, source)?;
    require_sets(query, &own.query)?;
    let Query { objective, goal, avoid, start, name, .. } = own.query;
    (query.goal, query.avoid, query.start, query.name) = (goal, avoid, start, name);
    if has_bounds && query.objective == Objective::Chain {
        query.objective = objective;
    }
    Ok(())
}

/// Whether two queries agree in all but their sets of states.
fn asks_the_same(claimed: &Query, asked: &Query, subject: &Subject) -> bool {
    let objective = match &claimed.objective {
        // One policy is no optimum. A threshold is loaded as one, and has a rule of its own.
        Objective::Policy(_) => {
            asked.objective == Objective::Chain
                || asked.threshold.is_some()
                || subject.policy.is_some()
        }
        // Where no state has a choice, the best and the worst policy are the same.
        Objective::Chain => true,
        optimum => *optimum == asked.objective,
    };
    objective && claimed.times.last() == asked.times.last() && claimed.threshold == asked.threshold
}

fn require_sets(claimed: &Query, own: &Query) -> Result<(), Malformed> {
    let sets = [
        ("goal", &own.goal, &claimed.goal),
        ("avoided", &own.avoid, &claimed.avoid),
        ("start", &own.start, &claimed.start),
    ];
    for (role, own, claimed) in sets {
        let same = own.members == claimed.members;
        require!(same, "bound-states", "its {role} states are not those of {}", own.formula);
    }
    Ok(())
}

/// Requires the quotient to be the model in `source`, with the goal and the avoided states that
/// the chain's formulas have there.
fn require_quotient(
    quotient: Option<&mut Problem>,
    chain: &Query,
    source: &Source,
) -> Result<(), Mismatch> {
    let quotient = quotient.ok_or_else(without_quotient)?;
    let mut asked = Query { name: None, ..chain.clone() };
    asked.start.formula = "all".into();
    let own = read::reload(source, &asked)?.problem;
    let file = source.path.display();
    require!(own.model == quotient.model, "bound-quotient", "its quotient is not that of {file}");
    let fault = require_sets(&quotient.query, &own.query).err().map(|fault| fault.detail);
    require!(fault.is_none(), "bound-quotient", "in the quotient, {}", fault.unwrap_or_default());
    Ok(())
}

fn require_policy(problem: &Problem, path: &Path) -> Result<(), Mismatch> {
    let Objective::Policy(claimed) = &problem.query.objective else {
        return Err(without_policy());
    };
    let setting = policy_file::Setting::of_problem(problem)?;
    let same =
        setting.decisions(&policy_file::read_for(path, &setting)?) == setting.decisions(claimed);
    require!(same, "bound-policy", "it is about another policy than {}", path.display());
    Ok(())
}

/// The states that the user's property is about when no others are chosen, for a problem about all
/// states. The numbers of initial states do not depend on where exploration stops.
fn own_states(problem: &Problem, subject: &Subject) -> Option<Scope> {
    let (source, property) = (subject.model.as_ref()?, subject.property.as_deref());
    match read::rebuild_problem(source, problem, property, Some("init")).ok()?.subject {
        read::Subject::Problem(own) if own.query.start.formula == "all" => Some(Scope::Listed),
        read::Subject::Problem(own) => Some(Scope::Initial(own.query.start.members)),
        read::Subject::Question(_) => None,
    }
}
