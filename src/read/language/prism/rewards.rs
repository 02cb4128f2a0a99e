//! `rewards ... endrewards`.

use winnow::combinator::{delimited, separated_pair, terminated};
use winnow::error::ErrMode;
use winnow::prelude::*;

use crate::read::language::grammar::expression;
use crate::read::language::program::{Occasion, RewardItem, RewardStructure};
use crate::read::language::tokens::{Input, Kind, Parsed, ahead, eat, identifier, must, quoted};

/// Reads what follows `rewards`. A faulty item counts only if the structure is used.
pub(super) fn structure(input: &mut Input<'_>) -> Parsed<RewardStructure> {
    let at = ahead(input, 0).at;
    // In `rewards "full" : 1;` the quotes are a label's.
    let goes_on = matches!(ahead(input, 1).text, ":" | "&" | "|" | "=>" | "<=>" | "?");
    let is_name = ahead(input, 0).kind == Kind::Quoted && !goes_on;
    let name = is_name.then(|| quoted(input)).transpose()?.map(|name| name.name);
    let start = *input;
    let items = match items(input) {
        Ok(items) => Ok(items),
        Err(ErrMode::Cut(fault) | ErrMode::Backtrack(fault)) => Err(fault),
        Err(incomplete) => return Err(incomplete),
    };
    *input = start;
    while !matches!(ahead(input, 0).text, "endrewards" | "rewards" | "module" | "label" | "") {
        input.next_token();
    }
    must("endrewards").parse_next(input)?;
    Ok(RewardStructure { at, name, items })
}

fn items(input: &mut Input<'_>) -> Parsed<Vec<RewardItem>> {
    let mut items = Vec::new();
    while ahead(input, 0).text != "endrewards" {
        let at = ahead(input, 0).at;
        let occasion = match ahead(input, 0).text {
            "[" if ahead(input, 1).kind == Kind::Word => Occasion::Move(Some(
                delimited(must("["), identifier, must("]")).parse_next(input)?.name,
            )),
            _ if eat(input, "[") => must("]").value(Occasion::Move(None)).parse_next(input)?,
            _ => Occasion::Stay,
        };
        let sides = separated_pair(expression, must(":"), expression);
        let (guard, value) = terminated(sides, must(";")).parse_next(input)?;
        items.push(RewardItem { at, occasion, guard, value });
    }
    Ok(items)
}
