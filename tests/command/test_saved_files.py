"""Each reader gives the clean file's result for a file as people save it, or names the cause."""

import pytest
from support.command import authz

CHAIN = "[trac]\npermission_policies = "
SOURCE = "repository:@*/source:"
# The arguments, what `saved` holds, and a request that it grants and one that it does not. In each
# text the last line matters, and so does the name that is not ASCII.
READERS = {
    "svn": (
        "check --batch saved",
        "[/]\njürg = r\n[/secret]\njürg =\n",
        "jürg\tread\t/\njürg\tread\t/secret\n",
    ),
    "trac": (
        "check --batch saved",
        "[wiki:Start]\njürg = WIKI_VIEW\n[wiki:Secret]\njürg = !WIKI_VIEW\n",
        "jürg\tWIKI_VIEW\twiki:Start\njürg\tWIKI_VIEW\twiki:Secret\n",
    ),
    "source": (
        "check --batch --format trac-source saved",
        "[/open]\njürg = r\n[/open/secret]\njürg =\n",
        f"jürg\tFILE_VIEW\t{SOURCE}open\njürg\tFILE_VIEW\t{SOURCE}open/secret\n",
    ),
    "groups": (
        "check --batch --groups-file saved access",
        "[groups]\nstaff = bob\nbanned = jürg\n",
        "bob\tread\t/staff\njürg\tread\t/staff\n",
    ),
    "trac.ini": (
        "check --batch --format trac-ini --permissions rows saved",
        f"{CHAIN}AuthzPolicy, DefaultPermissionPolicy\n[authz_policy]\nauthz_file = jürg\n",
        "bob\tWIKI_VIEW\twiki:Start\nbob\tWIKI_VIEW\twiki:Secret\n",
    ),
    "csv": (
        "check --batch --permissions saved trac.ini",
        "staff,WIKI_VIEW\njürg,staff\n",
        "jürg\tWIKI_VIEW\twiki:Start\nbob\tWIKI_VIEW\twiki:Start\n",
    ),
    "expectations": ("test access saved", "granted bob read /\ndenied jürg read /secret\n", ""),
    "batch": ("check --batch access", "bob\tread\t/\njürg\tread\t/secret\n", None),
}
OTHER_FILES = {
    "access": "[/]\n* = r\n[/secret]\njürg =\n",
    "jürg": "[wiki:Secret]\n* =\n",
    "rows": "bob,WIKI_VIEW\n",
    "trac.ini": f"{CHAIN}DefaultPermissionPolicy\n",
}


def encoded(encoding, mark="", newline="\n", end=""):
    return lambda text: (mark + text.replace("\n", newline) + end).encode(encoding)


# How the text is saved, and the readers that refuse it, with the words that name the cause.
ALL = tuple(READERS)
WAYS = {
    "bom": (encoded("utf-8-sig"), (), ""),
    "crlf": (encoded("utf-8", newline="\r\n"), (), ""),
    "cr": (encoded("utf-8", newline="\r"), ("svn", "groups", "batch"), "carriage return"),
    "utf-16-le": (encoded("utf-16-le", "\ufeff", "\r\n"), (), ""),
    "utf-16-be": (encoded("utf-16-be", "\ufeff"), (), ""),
    "bare-utf-16-le": (encoded("utf-16-le"), ALL, "UTF-16"),
    "bare-utf-16-be": (encoded("utf-16-be"), ALL, "UTF-16"),
    "utf-32-le": (encoded("utf-32-le", "\ufeff"), ALL, "UTF-8"),
    "utf-32-be": (encoded("utf-32-be", "\ufeff"), ALL, "UTF-8"),
    "latin-1": (encoded("latin1"), ALL, "UTF-8"),
    "no-final-newline": (lambda text: text[:-1].encode(), (), ""),
    "trailing-spaces": (encoded("utf-8", newline="  \n"), ("csv",), "space"),
    "ctrl-z-line": (encoded("utf-8", newline="\r\n", end="\x1a"), ALL, "Ctrl-Z"),
    "ctrl-z": (lambda text: (text[:-1] + "\x1a").encode(), ALL, "Ctrl-Z"),
}
# The fields of a batch are taken exactly, so there a space is part of the resource.
CASES = [(r, way) for r in READERS for way in WAYS if (r, way) != ("batch", "trailing-spaces")]


@pytest.mark.parametrize(("reader", "way"), CASES)
def test_a_saved_file_reads_as_the_clean_one_or_the_cause_is_named(write, tmp_path, reader, way):
    arguments, text, rows = READERS[reader]
    save, refusing, cause = WAYS[way]
    for name, content in OTHER_FILES.items():
        write(content, name)
    if reader == "groups":
        write("[/staff]\n~@banned = r\n[/other]\n@staff = r\n", "access")

    def run(content):
        write(content, "saved")
        return authz(*arguments.split(), stdin=content if rows is None else rows, cwd=tmp_path)

    clean = run(text.encode())
    assert clean[0] == (reader != "expectations"), clean
    assert clean[1].startswith(("granted", "2 passed")), clean
    code, output, error = run(save(text))
    if reader in refusing:
        assert (code, cause in error) == (2, True), output + error
        assert reader == "batch" or ("saved:" in error and not output)
    else:
        assert (code, output, error) == clean
