"""Each host's messages name its own settings, and those do what the message says."""

import re

import pytest
from support import apache, nginx, svnserve

from authz_gate import Format, Options, PolicyError, loads

GBK = "[/]\n* = r\n[/财务部]\n* =\n".encode("gbk")
# Each file grants `/a` to everyone, once the setting that its error names is given.
NEEDS = {
    "encoding": "[/]\n* = r\njürg = rw\n".encode("latin1"),
    "groups": b"[/]\n* = r\n@ldap = rw\n",
    "extended": b"[/]\n* = r\n[:glob:/home/*]\n$owner = rw\n",
}


@pytest.mark.parametrize("need", NEEDS)
def test_apache_names_its_directive(need):
    with apache.site() as site:
        site.write("htdocs/a", "text")
        site.write("policy", NEEDS[need])
        config = "<Location />\nAuthzGateFile policy\nRequire authz-gate\n{}\n</Location>"
        refusal = site.configtest(config.format("")).stdout
        directive = re.search(r"set `(AuthzGate\w+ [^`]+)`", refusal)[1]
        with site.running(config.format(directive)):
            assert site.status("/a") == 200


@pytest.mark.parametrize("need", NEEDS)
def test_nginx_names_its_parameter(need):
    with nginx.site() as site:
        site.write("htdocs/a", "text")
        site.write("policy", NEEDS[need])
        refusal = site.configtest("authz_gate policy;").stdout
        parameter = re.search(r"add `(\S+)` to `authz_gate`", refusal)[1]
        with site.running(f"authz_gate policy {parameter};"):
            assert site.status("/a") == 200


@pytest.mark.parametrize("need", ["encoding", "extended"])
def test_svnserve_names_its_flag(tmp_path, need):
    site = svnserve.Site(tmp_path, NEEDS[need], files=["a"])
    with site.served("tunnel") as client:
        assert not client.reads("bob", "a")
    flag = re.search(r"start authz-svnserve with `([^`]+)`", site.log())[1]
    with site.served("tunnel", *flag.split()) as client:
        assert client.reads("bob", "a")


@pytest.mark.parametrize("need", NEEDS)
def test_python_names_its_option(need):
    with pytest.raises(PolicyError) as refused:
        loads(NEEDS[need], Format.SVN)
    name, value = re.search(r'`Options\((\w+)="?([^")]+)"?\)`', str(refused.value)).groups()
    options = Options(**{name: value == "True" or value})
    assert loads(NEEDS[need], Format.SVN, options).check("bob", "read", "/a")


@pytest.mark.parametrize(
    ("codec", "name"),
    [
        ("gbk", "财务部"),
        ("gbk", "svn文档"),
        ("cp1251", "ИТ"),
        ("cp932", "設計"),
        ("cp950", "文件"),
        ("cp1250", "Dvořák"),
        ("cp1250", "Kučera"),
        ("cp1254", "Yılmaz"),
    ],
)
def test_the_library_does_not_call_other_encodings_latin1(codec, name):
    with pytest.raises(PolicyError, match="`authz lint FILE` names the likely") as refused:
        loads(f"[/{name}]\n* =\n".encode(codec), Format.SVN)
    assert not re.search("(?i)latin|1252", str(refused.value))


def test_a_server_knows_code_pages_and_warns_of_latin1_for_gbk():
    with nginx.site() as site:
        site.write("policy", GBK)
        site.write("htdocs/财务部/a", "text")
        assert "unlikely" in site.configtest("authz_gate policy encoding=latin1;").stdout
        with site.running("authz_gate policy encoding=cp936;"):
            assert site.status("/%E8%B4%A2%E5%8A%A1%E9%83%A8/a") == 403
        assert "unlikely" not in site.log()
