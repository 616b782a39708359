"""Whatever a configuration does with a URL, the policy decides on the file that is sent.

$AUTHZ_TEST_ROUNDS multiplies the number of sites.
"""

import collections

import pytest
from support import apache, assert_shares, nginx, seeded
from support.random_server import FILES, USERS, ApacheLayout, NginxLayout, marked

SITES = 30
REQUESTS = 40


def faults(layout, tally):
    """Visits a running site, and tells what was wrong."""
    plain = {layout.prefix + file: file for file in FILES}
    for url in [*plain, *(layout.request() for _ in range(REQUESTS))]:
        for user in USERS:
            reply = layout.site.request(url, user=user)
            sent = marked(reply.text)
            if leaked := sorted(file for file in sent if not layout.may_read(user, file)):
                yield f"{url} gave {user} the denied {leaked}"
            if url not in plain:
                tally["served" if sent else "withheld"] += 1
            elif layout.may_read(user, plain[url]) and not (
                reply.status == 200 and plain[url] in sent
            ):
                yield f"{url} gave {user} {reply.status} and {sorted(sent)}"


@pytest.mark.parametrize(
    ("server", "kind"), [(apache, ApacheLayout), (nginx, NginxLayout)], ids=["apache", "nginx"]
)
def test_no_reply_holds_a_denied_file_and_readable_files_are_served(server, kind):
    tally = collections.Counter()
    for seed, rng in enumerate(seeded(SITES)):
        with server.site() as site:
            layout = kind(rng, site)
            layout.write()
            with layout.running():
                found = list(faults(layout, tally))
            assert not found, "\n".join([f"seed {seed}", *found, layout.config, layout.policy()])
    assert_shares(tally, served=0.25, withheld=0.25)
