//! Times Casbin on the files that `general_engine.py` writes: `casbin-driver DIR`.
//!
//! Prints the nanoseconds of the load, those of a check, and a 0 or 1 for each request.

use std::error::Error;
use std::path::PathBuf;
use std::time::Instant;
use std::{env, fs};

use casbin::{CoreApi, DefaultModel, Enforcer, FileAdapter};

/// The first rule that matches decides.
const MODEL: &str = r#"
[request_definition]
r = sub, act, obj
[policy_definition]
p = sub, act, obj, eft
[role_definition]
g = _, _
[policy_effect]
e = priority(p.eft) || deny
[matchers]
m = r.act == p.act && keyMatch(r.obj, p.obj) && (p.sub == "*" || g(r.sub, p.sub))
"#;

fn main() -> Result<(), Box<dyn Error>> {
    let folder = PathBuf::from(env::args_os().nth(1).ok_or("usage: casbin-driver DIR")?);
    let text = fs::read_to_string(folder.join("casbin.tsv"))?;
    let requests: Vec<Vec<&str>> = text.lines().map(|row| row.split('\t').collect()).collect();
    let runtime = tokio::runtime::Builder::new_current_thread().build()?;

    let start = Instant::now();
    let enforcer = runtime.block_on(async {
        let model = DefaultModel::from_str(MODEL).await?;
        Enforcer::new(model, FileAdapter::new(folder.join("casbin.csv"))).await
    })?;
    let load = start.elapsed().as_nanos();

    let mut answers = String::new();
    let start = Instant::now();
    for request in &requests {
        let &[user, action, path] = request.as_slice() else {
            return Err("a request needs three fields".into());
        };
        answers.push(if enforcer.enforce((user, action, path))? { '1' } else { '0' });
    }
    let check = start.elapsed().as_nanos() / requests.len() as u128;
    println!("{load} {check} {answers}");
    Ok(())
}
