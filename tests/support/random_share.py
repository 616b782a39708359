"""Random trees and policies for a WebDAV share, and a plain model of what a policy allows.

A path is a tuple of names. A tree maps each path to FOLDER, a Link, or a file's text.
"""

import os
import re
import shutil
from dataclasses import dataclass
from fnmatch import fnmatchcase

USERS = ("alice", "bob")
GROUPS = {"eng": ("alice", "bob"), "hr": ("alice",)}
FOLDERS = ("alice", "bob", "eng", "hr", "a&b é")
FILES = ("x.txt", "y.txt", "z.key", "<100%>.txt")
LINKS = ("link", "link.key")
FOLDER = object()
MARK = re.compile(r"text-\d+-end")


@dataclass(frozen=True)
class Link:
    target: tuple


def below(paths, top):
    """Those of `paths` that are `top` or inside it."""
    return [path for path in paths if path[: len(top)] == top]


def random_tree(rng):
    tree = {(): FOLDER}
    for number in range(24):
        parent = rng.choice([p for p, kind in tree.items() if kind is FOLDER and len(p) < 3])
        if number < 3 or rng.random() < 0.45:
            tree[(*parent, rng.choice(FOLDERS))] = FOLDER
        else:
            tree[(*parent, rng.choice(FILES))] = f"text-{number}-end"
    # A link leads into another top folder, and only from the first: a loop would have no end.
    first = min(path for path in tree if path and tree[path] is FOLDER)
    targets = [path for path in tree if path and path[:1] != first]
    for name in rng.sample(LINKS, rng.randrange(3) if targets else 0):
        parent = rng.choice([path for path in below(tree, first) if tree[path] is FOLDER])
        tree[(*parent, name)] = Link(rng.choice(targets))
    return tree


def plant(tree, root):
    """Replaces the folder `root`, so that the server's user may change all of it."""
    if root.exists():
        shutil.rmtree(root)
    for path, kind in sorted(tree.items()):
        place = root.joinpath(*path)
        if isinstance(kind, Link):
            place.symlink_to(root.joinpath(*kind.target))
        elif kind is FOLDER:
            place.mkdir()
            place.chmod(0o777)
        else:
            place.write_text(kind)
            place.chmod(0o666)


def survey(root, path=()):
    """The tree that is on disk, without mod_dav_fs's own folders."""
    tree = {path: FOLDER}
    with os.scandir(root.joinpath(*path)) as entries:
        for entry in entries:
            inner = (*path, entry.name)
            place = root.joinpath(*inner)
            if entry.is_symlink():
                tree[inner] = Link(place.readlink().relative_to(root).parts)
            elif entry.is_file():
                tree[inner] = place.read_text()
            elif entry.name != ".DAV":
                tree |= survey(root, inner)
    return tree


def _matches(pattern, path):
    if not pattern:
        return not path
    if pattern[0] == "**":
        return any(_matches(pattern[1:], path[skip:]) for skip in range(len(path) + 1))
    return bool(path) and fnmatchcase(path[0], pattern[0]) and _matches(pattern[1:], path[1:])


def _names(subject, user, pattern, path):
    if subject.startswith("~"):
        return not _names(subject[1:], user, pattern, path)
    if subject.startswith("$"):
        segment = path[pattern.index("*")]
        return user == segment if subject == "$owner" else user in GROUPS.get(segment, ())
    return subject in ("*", user) or (subject[0] == "@" and user in GROUPS[subject[1:]])


class Policy:
    def __init__(self, rng, tree):
        self.rules = {(): {"*": rng.choice(["", "r", "rw", "rw"])}}
        for _ in range(rng.randint(3, 7)):
            path = rng.choice([path for path in tree if path])
            subjects = ["*", "*", *USERS, "@hr", "~@hr"]
            shape = rng.random()
            if shape < 0.15:
                pattern = ("**", rng.choice(["*.key", "*.key", path[-1]]))
            elif shape < 0.4 and len(path) > 1:
                star = rng.randrange(len(path))
                pattern = (*path[:star], "*", *path[star + 1 :])
                subjects += ["$owner", "$members", "~$owner"] * 2
            elif shape < 0.5 and tree[path] is FOLDER:
                pattern = (*path, rng.choice(FILES))
            else:
                pattern = path
            self.rules[pattern] = {
                rng.choice(subjects): rng.choice(["", "", "r", "rw", "rw"]) for _ in range(2)
            }

    def __str__(self):
        lines = ["[groups]", *(f"{name} = {', '.join(users)}" for name, users in GROUPS.items())]
        for pattern, entries in self.rules.items():
            path = "/" + "/".join(pattern)
            lines.append(f"[:glob:{path}]" if "*" in path else f"[{path}]")
            lines += [f"{subject} = {rights}" for subject, rights in entries.items()]
        return "\n".join([*lines, ""])

    def rights(self, user, path):
        """Those of the last rule that names the user, at the deepest path that has one."""
        for pattern, entries in reversed(self.rules.items()):
            if _matches(pattern, path):
                own = [r for subject, r in entries.items() if _names(subject, user, pattern, path)]
                if own:
                    return max(own)
        return self.rights(user, path[:-1])

    def reads(self, user, path):
        return "r" in self.rights(user, path)

    def writes(self, user, path):
        return "w" in self.rights(user, path)
