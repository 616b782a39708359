"""One folder is one folder, however `root` and `alias` spell it."""

import pytest
from support import nginx

SPELLINGS = ["./htdocs", "htdocs/.", "{root}//htdocs", "htdocs/open/..", "../{name}/htdocs"]


@pytest.mark.parametrize("spelling", SPELLINGS)
@pytest.mark.parametrize("is_root", [True, False])
def test_a_file_is_judged_by_its_own_url_under_any_spelling(spelling, is_root):
    with nginx.site() as site:
        site.write("access", "[/]\n* = r\n[/docs/internal]\n* =\n")
        for name in ("open/a", "docs/a", "docs/internal/a"):
            site.write(f"htdocs/{name}", name)
        odd = spelling.format(root=site.root, name=site.root.name)
        root, alias = (odd, "htdocs") if is_root else ("htdocs", odd)
        config = f"""
            authz_gate access; root {root};
            location /short/ {{ alias {alias}/docs/; }}
            location ~ ^/v1/(?<rest>.+) {{ alias {alias}/docs/$rest; }}
        """
        with site.running(config):
            for way in ("/docs", "/short", "/v1"):
                assert site.status(f"{way}/a") == 200
                assert site.status(f"{way}/internal/a") == 403
