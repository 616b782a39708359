//! A repository's folder, as svnserve serves it: the settings that stand around the access file.

mod answers;
mod conf;
mod lint;

use std::io;
use std::path::{self, Component, Path, PathBuf};

use authz::internal::{Content, Line};
use clap::Args;

use self::conf::{Conf, Setting};
use crate::output::Failure;
use crate::{input, repository};

/// The flags of svnserve that change its answers.
#[derive(Args)]
pub struct Flags {
    /// For a repository's folder: svnserve's --root, if it is not the folder above
    #[arg(long, value_name = "FOLDER")]
    root: Option<PathBuf>,
    /// For a repository's folder: svnserve's --config-file
    #[arg(long, value_name = "FILE")]
    config_file: Option<PathBuf>,
}

impl Flags {
    /// For any input but a repository's folder.
    pub fn refuse(&self, path: &Path) -> Result<(), Failure> {
        if self.root.is_none() && self.config_file.is_none() {
            return Ok(());
        }
        let cause = "`--root` and `--config-file` are for a repository's folder";
        Err(Failure::about(path, cause, "name that folder, or leave them out"))
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    None,
    Read,
    Write,
}

/// `anon-access` or `auth-access`: the most that the access file can give.
pub struct Ceiling {
    pub name: &'static str,
    level: Level,
    setting: Option<Setting>,
}

impl Ceiling {
    fn read(conf: &Conf, name: &'static str, default: Level) -> Result<Self, Failure> {
        let setting = conf.get(name)?;
        let level = setting.as_ref().map_or(default, |setting| match &setting.value[..] {
            b"write" => Level::Write,
            b"read" => Level::Read,
            _ => Level::None,
        });
        Ok(Self { name, level, setting })
    }

    pub fn line(&self) -> Option<&Line> {
        self.setting.as_ref().map(|setting| &setting.at)
    }

    pub fn allows(&self, action: &str) -> bool {
        self.level >= if action.starts_with("read") { Level::Read } else { Level::Write }
    }
}

pub struct Server {
    folder: PathBuf,
    /// What relative paths in the settings start from.
    base: PathBuf,
    /// What sections call the repository; empty if none can name it.
    name: String,
    conf: Conf,
    anonymous: Ceiling,
    signed_in: Ceiling,
    authz_db: Option<Setting>,
    groups_db: Option<Setting>,
    forced_case: Option<Setting>,
}

impl Server {
    pub fn open(folder: &Path, flags: &Flags) -> Result<Self, Failure> {
        let own = folder.join("conf/svnserve.conf");
        let path = flags.config_file.as_ref().unwrap_or(&own);
        let is_absent = flags.config_file.is_none() && matches!(own.try_exists(), Ok(false));
        let conf = if is_absent { Conf::empty(path) } else { Conf::read(path)? };
        Ok(Self {
            folder: folder.into(),
            base: path.parent().unwrap_or(path).into(),
            name: name_below(flags.root.as_deref(), folder)?,
            anonymous: Ceiling::read(&conf, "anon-access", Level::Read)?,
            signed_in: Ceiling::read(&conf, "auth-access", Level::Write)?,
            authz_db: conf.get("authz-db")?,
            groups_db: conf.get("groups-db")?,
            forced_case: conf.get("force-username-case")?,
            conf,
        })
    }

    /// The access file and the groups file, unless the server has no access file.
    pub fn files(&self) -> Result<Option<(Content, Option<Content>)>, Failure> {
        let Some(authz_db) = &self.authz_db else { return Ok(None) };
        let groups = self.groups_db.as_ref().map(|setting| self.read(setting));
        Ok(Some((self.read(authz_db)?, groups.transpose()?)))
    }

    fn read(&self, setting: &Setting) -> Result<Content, Failure> {
        let path = setting.path();
        let content = if repository::is_url(path) {
            repository::read_url(path)
        } else if setting.value.starts_with(b"^/") {
            repository::read_relative(&self.folder, path)
        } else {
            input::read_file(&self.base.join(path))
        };
        content.map_err(|failure| Failure::Message(format!("{failure}\nnote: see {}", setting.at)))
    }
}

/// svnserve calls a repository by its path below the root, and by no name if it is the root.
fn name_below(root: Option<&Path>, folder: &Path) -> Result<String, Failure> {
    // It follows no links, so a link's name is the repository's.
    let whole = |path: &Path| -> io::Result<PathBuf> {
        let climbs = path.components().any(|part| part == Component::ParentDir);
        Ok(if climbs { path.canonicalize() } else { path::absolute(path) }?.components().collect())
    };
    let folder = whole(folder)?;
    let root = whole(root.or(folder.parent()).unwrap_or(&folder))?;
    let name = folder.strip_prefix(&root).map_err(|_| {
        let help = "give the folder that svnserve has as `--root`, or `/` if it has none";
        Failure::about(&root, "the repository is not below this root", help)
    })?;
    // In a section's header the first colon ends the name.
    Ok(name.to_str().filter(|name| !name.contains(':')).unwrap_or_default().into())
}
