"""Follows a message's help as a reader would: with only what is printed, and the file."""

import re
from dataclasses import dataclass, field

ERROR = re.compile(r"error: (.*)\n --> (.*?)(?::(\d+))?(?::(\d+))?\nhelp: (.*)")
STEPS = []


@dataclass
class Reader:
    lines: list[str]
    # What the author has in mind, for a help that leaves it to them, such as a group's members.
    choice: str
    flags: list[str] = field(default_factory=list)
    message: str = ""
    at: int = 0

    @property
    def line(self):
        return self.lines[self.at]

    @line.setter
    def line(self, text):
        self.lines[self.at] = text

    def set_value(self, value):
        self.line = f"{self.line.split('=')[0]}= {value}"

    def follow(self, error):
        """Takes the advice of the first error."""
        self.message, _, line, _, help_text = ERROR.search(error).groups()
        self.at = int(line) - 1
        for pattern, take in STEPS:
            if found := re.fullmatch(pattern, help_text):
                return take(self, *found.groups())
        raise AssertionError(f"nobody could follow: {help_text}")


def step(*patterns):
    def register(take):
        STEPS.extend((pattern, take) for pattern in patterns)

    return register


@step(r"write `(.*)` at line (\d+)(?:, without the comment sign)?")
def _(reader, text, line):
    reader.lines[int(line) - 1] = text


@step(r"write `(\[.*\])` for a path, or `(\[.*\])` if `.*` is a repository")
def _(reader, path, repository):
    reader.line = {"path": path, "repository": repository}[reader.choice]


@step(
    r"write `name = r`, `name = rw` or `name =`",
    r"write `(?:group = user, user|name = value|alias = user)`.*",
    r"write `\[/path\]`, .*",
    r"write `\[name\]`",
    r"write a name (?:right after|before|that does not start with) .*",
    r"write `\$anonymous` or `\$authenticated`",
    r"write one `~` or none",
    r"write one user's name",
    r"write one entry on each line, with one `=`",
    r"write `r`, `rw` or nothing",
    r"list the users in a group, and name that; .*",
    r"take one of them out of the other",
    r"write `subject,ACTION`, .*|start the row with .*|keep each row on one line",
    r"check the (?:path|spelling).*|take it out of this list|write `true` or `false`",
    r"shorten it|put the rule higher up",
)
def _(reader):
    reader.line = reader.choice


@step(r"write `([^`]*)`", r"write `(\[[^`]*\])`, if `.*` is the repository")
def _(reader, text):
    reader.line = text


@step(r"write `([^`]*)` in its place.*")
def _(reader, text):
    written = re.search(r"`(.*?)`", reader.message)[1]
    written = re.sub(r"\\u\{(\w+)\}", lambda code: chr(int(code[1], 16)), written)
    assert written in reader.line
    reader.line = reader.line.replace(written, text)


@step(r"give each its own entry: `(.*)`")
def _(reader, names):
    reader.line = "\n".join(f"{name} ={reader.line.split('=')[1]}" for name in names.split("`, `"))


@step(r"write `(rw)`: there is no writing without reading")
def _(reader, mode):
    reader.set_value(mode)


@step(r"write `r` or `rw` in lower case")
def _(reader):
    reader.set_value(reader.line.split("=")[1].lower())


@step(r".*if the line defines a group, move it to `(\[groups\])`")
def _(reader, header):
    reader.lines[:0] = [header, reader.lines.pop(reader.at)]


@step(r"put the comment on its own line, with `#` in column 1")
def _(reader):
    entry, comment = re.split(r"#|;|//|＃", reader.line, maxsplit=1)
    reader.line = f"#{comment}\n{entry.rstrip()}"


@step(r"write `#` in the first column", r"start a comment with `#`")
def _(reader):
    reader.line = "#" + reader.line


@step(r"start it in the first column")
def _(reader):
    reader.line = reader.line.lstrip()


@step(r".*: unindent line (\d+)")
def _(reader, line):
    reader.lines[int(line) - 1] = reader.lines[int(line) - 1].lstrip()


@step(r"(end the line above with a comma and )?indent (?:the line|this one), to continue .*")
def _(reader, comma):
    reader.lines[reader.at - 1] += "," if comma else ""
    reader.line = "  " + reader.line


@step(r"remove what stands between the list's lines")
def _(reader):
    del reader.lines[reader.at - 1]


@step(r"remove the (?:line|entry, or .*)", r"keep either this line or .*", r"resolve the conflict")
def _(reader):
    del reader.lines[reader.at]


@step(r"remove it")
def _(reader):
    reader.line = reader.line.replace("\x1a", "")


@step(r"save the file with LF or CRLF line endings")
def _(reader):
    reader.line = reader.line.replace("\r", "\n")


@step(r"put `(\[groups\])` above it")
def _(reader, header):
    reader.lines.insert(reader.at, header)


@step(
    r"put the path's header above (?:it|line (\d+)), .*", r"put a `\[section\]` line above it().*"
)
def _(reader, line):
    reader.lines.insert(int(line) - 1 if line else reader.at, reader.choice)


@step(r"merge it with line (\d+)")
def _(reader, line):
    reader.lines[int(line) - 1] += "," + reader.lines.pop(reader.at).split("=")[1]


@step(r"move these entries to the section at line (\d+)", r"move its entries there()")
def _(reader, line):
    line = int(line or re.search(r"line (\d+)", reader.message)[1])
    reader.lines[line:line] = take_section(reader)[1:]


@step(r"move it to that file")
def _(reader):
    take_section(reader)


@step(r"define it in `(\[\w+\])`(?:, or add `(\S+)` if requests bring it)?")
def _(reader, header, flag):
    if reader.choice:
        reader.lines[:0] = [header, reader.choice]
    else:
        reader.flags.append(flag)


@step(r"(?:name the users, or )?add `(--[^`]*)`")
def _(reader, flag):
    reader.flags += flag.split()


@step(r"put one comma, and nothing else, between names")
def _(reader):
    reader.line = re.sub(r"\s*,\s*", ",", reader.line)


@step(r"write it in upper case")
def _(reader):
    name = re.search(r"`(.*?)`", reader.message)[1]
    reader.line = reader.line.replace(name, name.upper())


@step(r"write `([^`]*)` in `(\[\w+\])`")
def _(reader, setting, header):
    reader.lines += [header, setting]


@step(r"set `(\w+)` in `(\[\w+\])`")
def _(reader, key, header):
    reader.lines += [header, f"{key} = {reader.choice}"]


def take_section(reader):
    section = [reader.lines.pop(reader.at)]
    while reader.at < len(reader.lines) and not reader.line.startswith("["):
        section.append(reader.lines.pop(reader.at))
    return section
