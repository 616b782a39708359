//! The SQLite database of a Trac environment: its permission store, and its facts.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use authz::internal::{Decoding, Environment};
use authz::{Facts, Part, Repository, Store};
use rusqlite::types::FromSql;
use rusqlite::{Connection, OpenFlags, Params, Row};

use crate::output::Failure;

const EXPORT: &str = "run `trac-admin ENV permission export FILE`, and add `--permissions FILE`; \
    or ask Trac itself, with `trac-admin ENV authz explain USER ACTION RESOURCE`, `authz who`, \
    `authz lint` or `authz compare`";

pub struct Database {
    path: PathBuf,
    connection: Connection,
    environment: Environment,
}

impl Database {
    /// Opens it for reading only. With an export at hand, a database of another kind is no error.
    pub fn open(
        folder: &Path,
        ini: &Path,
        decoding: &Decoding,
        has_export: bool,
    ) -> Result<Option<Self>, Failure> {
        let environment = Environment::open(ini, decoding)?;
        if !has_export && !environment.has_default_store() {
            return Err(Failure::about(ini, "the permissions are in a plugin's store", EXPORT));
        }
        let path = match environment.sqlite_path() {
            Some(path) => folder.join(path),
            None if has_export => return Ok(None),
            None => return Err(Failure::about(ini, "the database is not SQLite", EXPORT)),
        };
        let connection = connect(&path).map_err(|error| unreadable(&path, &*error))?;
        let mut database = Self { path, connection, environment };
        let field = |name| format!("MAX(CASE name WHEN '{name}' THEN value END)");
        let fields = ["name", "dir", "alias", "type"].map(field).join(", ");
        let rows =
            database.rows(&format!("SELECT {fields} FROM repository GROUP BY id"), [], |row| {
                <(Option<String>, Option<String>, Option<String>, Option<String>)>::try_from(row)
            });
        for row in rows.map_err(|error| unreadable(&database.path, &error))? {
            match row {
                (Some(name), _, Some(target), _) => database.environment.add_alias(&name, &target),
                (Some(name), Some(folder), _, kind) => {
                    database.environment.add_repository(&name, &folder, kind.as_deref());
                }
                _ => {}
            }
        }
        Ok(Some(database))
    }

    pub fn store(&self) -> Result<Store, Failure> {
        let rows = self.rows("SELECT username, action FROM permission", [], |row| {
            <(String, String)>::try_from(row)
        });
        let mut store = Store::new();
        for (subject, action) in rows.map_err(|error| unreadable(&self.path, &error))? {
            store.insert(&subject, &action);
        }
        Ok(store)
    }

    fn rows<T>(
        &self,
        query: &str,
        values: impl Params,
        read: impl FnMut(&Row<'_>) -> rusqlite::Result<T>,
    ) -> rusqlite::Result<Vec<T>> {
        self.connection.prepare(query)?.query_map(values, read)?.collect()
    }

    fn column<T: FromSql>(&self, query: &str, values: impl Params) -> Option<Vec<T>> {
        self.rows(query, values, |row| row.get(0)).ok()
    }

    /// A comment's number is in its row, after any number that it replies to. Where an old row has
    /// none, the changes are counted.
    fn commenter(&self, ticket: &str, number: i64) -> Option<String> {
        let query = "SELECT MAX(CASE field WHEN 'comment' THEN oldvalue END),
                COALESCE(MAX(CASE field WHEN 'comment' THEN author END),
                         MAX(CASE WHEN substr(field, 1, 1) != '_' THEN author END), '')
            FROM ticket_change WHERE ticket = ? GROUP BY time ORDER BY time";
        let read = |row: &Row<'_>| {
            let (written, author): (Option<String>, String) = row.try_into()?;
            Ok((written.and_then(|text| text.rsplit('.').next()?.parse().ok()), author))
        };
        let changes: Vec<(Option<i64>, String)> = self.rows(query, [ticket], read).ok()?;
        let mut count = 0;
        let counted = changes.iter().find(|(written, _)| {
            count = written.unwrap_or(count + 1);
            count == number
        });
        let change = changes.iter().find(|(written, _)| *written == Some(number)).or(counted);
        Some(change.map(|(_, author)| author.clone()).unwrap_or_default())
    }
}

fn connect(path: &Path) -> Result<Connection, Box<dyn std::error::Error>> {
    if !path.metadata()?.is_file() {
        return Err("it is not a regular file".into());
    }
    let mut header = [0; 20];
    File::open(path)?.read_exact(&mut header)?;
    // Even a reader leaves files beside a write-ahead database, unless it is told that nobody writes.
    let path =
        path.canonicalize()?.into_os_string().into_string().map_err(|_| "its name is not UTF-8")?;
    let is_idle = header[18] == 2 && !Path::new(&format!("{path}-wal")).exists();
    let escaped = path.replace('%', "%25").replace('?', "%3f").replace('#', "%23");
    let url = format!("file:{escaped}?immutable={}", u8::from(is_idle));
    Ok(Connection::open_with_flags(
        url,
        OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_URI,
    )?)
}

fn unreadable(path: &Path, error: &dyn std::error::Error) -> Failure {
    let help = "run the command as a user who may read Trac's database";
    Failure::about(path, &format!("cannot read the database: {error}"), help)
}

impl Facts for Database {
    fn is_read_only(&self, page: &[Part<'_>]) -> Option<bool> {
        let Part { id, version, .. } = page.last()?;
        let version = version.and_then(|version| version.parse::<i64>().ok());
        let query = "SELECT COALESCE(readonly, 0) != 0 FROM wiki
            WHERE name = ?1 AND (?2 IS NULL OR version = ?2) ORDER BY version DESC LIMIT 1";
        Some(self.column::<bool>(query, (id, version))? == [true])
    }

    fn author(&self, resource: &[Part<'_>]) -> Option<String> {
        let (last, parents) = resource.split_last()?;
        let names: Vec<String> = match (last.realm?, parents.last()) {
            ("ticket", _) => self.column("SELECT COALESCE(reporter, '') FROM ticket WHERE id = ?", [last.id])?,
            ("comment", Some(ticket)) => return self.commenter(ticket.id?, last.id?.parse().ok()?),
            ("attachment", Some(parent)) => self.column(
                "SELECT COALESCE(author, '') FROM attachment WHERE type = ? AND id = ? AND filename = ?",
                [parent.realm, parent.id, last.id],
            )?,
            _ => return None,
        };
        Some(names.into_iter().next().unwrap_or_default())
    }

    /// From Trac's cache of the repository. Where it keeps none, the paths are not known.
    fn changed_paths(&self, changeset: &[Part<'_>]) -> Option<Vec<String>> {
        let [.., repository, last] = changeset else { return None };
        let name = self.environment.real_name(repository.id.unwrap_or_default());
        let query = "SELECT path FROM revision LEFT JOIN node_change USING (repos, rev)
            WHERE repos IN (SELECT id FROM repository WHERE name = 'name' AND value = ?1)
              AND rev IN (?2, ?3)";
        let rows: Vec<Option<String>> =
            self.column(query, [name, last.id?, &format!("{:0>10}", last.id?)])?;
        (!rows.is_empty()).then(|| rows.into_iter().flatten().collect())
    }

    /// A plugin may provide a repository that is not listed, so none is known to be missing.
    fn repository(&self, name: &str) -> Option<Repository> {
        self.environment.repository(name)
    }

    fn repositories(&self) -> Option<Vec<String>> {
        Some(self.environment.repositories())
    }
}
