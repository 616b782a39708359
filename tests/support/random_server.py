"""Random web sites: files, a policy, and a server's many ways to reach a file under another URL.

Every file holds a marker of its own, so a reply tells which files went into it. No way covers a
file's own URL, and none may loop: a page includes only earlier files, and an error page or a
fallback includes nothing.
"""

import re

USERS = (None, "alice", "bob")
FOLDERS = ("/", "/a/", "/a/b/", "/c/")
LEAVES = tuple(folder + name for folder in FOLDERS for name in ("x.txt", "y.txt", "index.html"))
PAGES = tuple(folder + "page.shtml" for folder in FOLDERS)
FILES = LEAVES + PAGES


def marked(text):
    """The files whose content is in `text`."""
    return set(re.findall(r"@@(\S+?)@@", text))


def below(folder, files=FILES):
    """The names of `files` that are in `folder`, as seen from there."""
    return [file.removeprefix(folder) for file in files if file.startswith(folder)]


def folder_of(file):
    return file[: file.rindex("/") + 1]


class Layout:
    """What the servers share. A subclass has a method for each of its WAYS and its HABITS.

    A way makes a folder reachable at a new URL, and may lead there through an earlier way. A habit
    makes the server choose a file by itself.
    """

    def __init__(self, rng, site):
        self.rng, self.site = rng, site
        self.prefix = rng.choice(("/docs", "/docs", ""))
        self.tree = f"{site.root}/htdocs{self.prefix}"
        if self.prefix and rng.random() < 0.5:
            self.tree = f"{site.root}/published"
        ruled = ["/", *rng.sample([*FOLDERS[1:], *FILES], 4), rng.choice(FOLDERS[1:])]
        self.readers = {path: rng.sample(USERS, rng.randint(0, 2)) for path in ruled}
        self.readers["/"] = rng.choice((USERS, USERS, USERS[1:]))
        # Each is a URL, and the folder that it leads to.
        self.entrances = [(self.prefix + folder, folder) for folder in FOLDERS]
        self.lines = []
        for number in range(rng.randint(2, 5)):
            url = rng.choice((self.prefix,) * 4 + (f"{self.prefix}/a", "/outside"))
            url += f"/way{number}/"
            self.entrances.append((url, getattr(self, rng.choice(self.WAYS))(url)))
        self.habits = rng.sample(self.HABITS, rng.randint(1, len(self.HABITS)))
        for habit in self.habits:
            getattr(self, habit)()
        self.contents = {file: f"@@{file}@@\n" for file in FILES}
        for page in PAGES:
            earlier = FILES[: FILES.index(page)]
            self.contents[page] += "".join(self.include(page, earlier) for _ in range(3))

    def may_read(self, user, file):
        """Every section names everyone, so the nearest one decides."""
        return user in self.readers[max(filter(file.startswith, self.readers), key=len)]

    def policy(self):
        return "".join(
            f"[{path.rstrip('/') or '/'}]\n* =\n"
            + "".join(f"{user or '$anonymous'} = r\n" for user in readers)
            for path, readers in self.readers.items()
        )

    def write(self):
        self.site.write("access", self.policy())
        for file, content in self.contents.items():
            self.site.write(self.tree + file, content)

    def folder(self):
        return self.rng.choice(FOLDERS)

    def entrance(self):
        return self.rng.choice(self.entrances)

    def url(self, files=LEAVES):
        """Some URL of one of `files`."""
        url, folder = self.entrance()
        return url + self.rng.choice(below(folder, files))

    def include(self, page, files):
        if self.rng.random() < 0.5:
            return f'<!--#include virtual="{self.url(files)}" -->\n'
        # Below `page.shtml/`, a relative URL would be the page itself.
        kind = "file" if "path_info" in self.habits else self.rng.choice(("file", "virtual"))
        return f'<!--#include {kind}="{self.rng.choice(below(folder_of(page), files))}" -->\n'

    def indexes(self):
        names = ("index.html", "page.shtml", "y.txt", "b/x.txt", "missing")
        return " ".join([*self.rng.sample(names, 2), self.url()])

    def request(self):
        """A URL that may lead to a file, in the spelling of a careless or a curious visitor."""
        url = self.url(self.rng.choice((FILES, PAGES)))
        folder = folder_of(url)
        odd = (
            folder,
            folder.rstrip("/") or "/",
            folder + "missing",
            url + "/more",
            url + "/",
            url + "%0A",
            url.rpartition(".")[0],
            url.replace(".", "%2E"),
            "//".join(url.rsplit("/", 1)),
            "%2F".join(url.rsplit("/", 1)) if url.count("/") > 1 else url,
            folder + self.rng.choice(("..", "%2e%2e")) + self.rng.choice(FILES),
        )
        return self.rng.choice((url, url, folder, *self.rng.sample(odd, 2)))


class ApacheLayout(Layout):
    WAYS = ("alias", "alias_match", "rewrite_to_file", "rewrite", "rewrite_in_folder", "redirect")
    HABITS = ("index", "listing", "fallback", "error_page", "path_info", "negotiation")
    MODULES = ("alias", "rewrite", "dir", "autoindex", "include", "mime", "negotiation")

    def alias(self, url):
        folder = self.folder()
        end = self.rng.choice((None, -1))
        self.lines.append(f"Alias {url[:end]} {self.tree}{folder[:end]}")
        return folder

    def alias_match(self, url):
        folder = self.folder()
        self.lines.append(f"AliasMatch ^{url}(.*) {self.tree}{folder}$1")
        return folder

    def rewrite_to_file(self, url):
        folder = self.folder()
        self.lines.append(f"RewriteRule ^{url}(.*) {self.tree}{folder}$1 [L]")
        return folder

    def rewrite(self, url):
        target, folder = self.entrance()
        self.lines.append(f"RewriteRule ^{url}(.*) {target}$1 [{self.rng.choice(('PT', 'L'))}]")
        return folder

    def rewrite_in_folder(self, url):
        target, folder = self.entrance()
        name = url.split("/")[-2]
        self.in_folder(f"RewriteEngine On\nRewriteRule (?:^|/){name}/(.*) {target}$1 [L]", "/")
        return folder

    def redirect(self, url):
        target, folder = self.entrance()
        self.lines.append(f"Redirect {url} {target}")
        return folder

    def in_folder(self, text, folder=None):
        path = (self.tree + (folder or self.folder())).rstrip("/")
        self.lines.append(f"<Directory {path}>\n{text}\n</Directory>")

    def index(self):
        self.in_folder(f"DirectoryIndex {self.indexes()}")

    def listing(self):
        frame = f"HeaderName {self.url()}\nReadmeName {self.rng.choice(('x.txt', 'page.shtml'))}"
        self.in_folder(f"DirectoryIndex disabled\nOptions +Indexes\n{frame}")

    def fallback(self):
        self.in_folder(f"FallbackResource {self.url()}")

    def error_page(self):
        for status in self.rng.sample((401, 403, 404), 2):
            self.lines.append(f"ErrorDocument {status} {self.url()}")

    def path_info(self):
        self.in_folder("AcceptPathInfo On", "/")

    def negotiation(self):
        self.in_folder("Options +MultiViews")

    def running(self):
        self.config = "\n".join(
            [
                "RewriteEngine On",
                "AddType text/html .shtml\nAddOutputFilter INCLUDES .shtml",
                f"<Directory {self.tree}>",
                "Options FollowSymLinks IncludesNOEXEC",
                self.site.basic_auth,
                "AuthzSendForbiddenOnFailure On\nAuthzGateFile access",
                f"AuthzGatePrefix {self.prefix or '/'}",
                "Require authz-gate\n</Directory>",
                *self.lines,
                f"Alias /docs {self.tree}" if self.tree.endswith("published") else "",
            ]
        )
        return self.site.running(self.config, modules=(*self.MODULES, "authz_gate"))


class NginxLayout(Layout):
    WAYS = (
        "alias",
        "alias_match",
        "rewrite",
        "try_files",
        "named",
        "accelerated",
        "error_route",
        "other_root",
    )
    HABITS = ("index", "fallback", "error_page", "addition")

    def __init__(self, rng, site):
        self.in_tree, self.back_end = [], []
        super().__init__(rng, site)

    def alias(self, url):
        folder = self.folder()
        end = self.rng.choice((None, -1))
        extra = self.rng.choice(("", "", f"try_files $uri $uri/ {self.url()};"))
        self.lines.append(f"location {url[:end]} {{ alias {self.tree}{folder[:end]}; {extra} }}")
        return folder

    def alias_match(self, url):
        folder = self.folder()
        self.lines.append(f"location ~ ^{url}(?<rest>.*)$ {{ alias {self.tree}{folder}$rest; }}")
        return folder

    def rewrite(self, url):
        target, folder = self.entrance()
        flag = self.rng.choice(("last", "last", "break", "redirect"))
        rule = f"rewrite ^{url}(.*) {target}$1 {flag};"
        self.lines.append(self.rng.choice((rule, f"location {url} {{ {rule} }}")))
        return folder

    def other_root(self, url):
        folder = self.folder()
        root = self.tree + folder.rstrip("/")
        rule = f"rewrite ^{url}(.*) /$1 break;"
        self.lines.append(f"location {url} {{ root {root}; {rule} }}")
        return folder

    def try_files(self, url):
        target, folder = self.entrance()
        last = self.rng.choice(("=404", f"{target}$rest"))
        choices = f"{target}$rest {target}$rest.txt {last}"
        self.lines.append(f"location ~ ^{url}(?<rest>.*)$ {{ try_files {choices}; }}")
        return folder

    def named(self, url):
        target, folder = self.entrance()
        name = url.split("/")[-2]
        rule = f"rewrite ^{url}(.*) {target}$1 {self.rng.choice(('last', 'break'))};"
        self.lines.append(f"location {url} {{ try_files $uri @{name}; }}")
        self.lines.append(f"location @{name} {{ {rule} }}")
        return folder

    def accelerated(self, url):
        target, folder = self.entrance()
        answer = f"add_header X-Accel-Redirect {target}$rest; return 200;"
        self.back_end.append(f"location ~ ^{url}(?<rest>[\\w./]*)$ {{ {answer} }}")
        self.lines.append(f"location {url} {{ proxy_pass http://unix:{self.site.root}/back; }}")
        return folder

    def error_route(self, url):
        target, folder = self.entrance()
        self.lines.append(f"location ~ ^{url}(?<rest>.*)$ {{ error_page 404 = {target}$rest; }}")
        return folder

    def somewhere(self, directive):
        self.rng.choice((self.lines, self.in_tree)).append(directive)

    def index(self):
        self.somewhere(f"index {self.indexes()};")

    def fallback(self):
        self.in_tree.append(f"try_files $uri $uri.txt $uri/ {self.url()};")

    def error_page(self):
        for status in self.rng.sample((401, 403, 404), 2):
            self.somewhere(f"error_page {status} {self.rng.choice(('', '='))} {self.url()};")

    def addition(self):
        self.somewhere(f"add_after_body {self.url()};")

    def running(self):
        alias = f"alias {self.tree}/;" if self.tree.endswith("published") else ""
        self.config = "\n".join(
            [
                "types { text/html html shtml; text/plain txt; } ssi on;",
                f"satisfy any; {self.site.basic_auth}",
                "authz_gate access; authz_gate_user $remote_user;",
                f"authz_gate_prefix {self.prefix or '/'};",
                *self.lines,
                f"location {self.prefix}/ {{ {alias} {' '.join(self.in_tree)} }}",
            ]
        )
        back_end = " ".join([*self.back_end, "location / { return 404; }"])
        http = f"server {{ listen unix:{self.site.root}/back; {back_end} }}"
        return self.site.running(self.config, http=http)
