"""A real nginx on loopback, in a folder of its own.

    with nginx.site() as site:
        site.write("htdocs/a.txt", "text")
        with site.running(f"location / {{ {site.basic_auth} }}"):
            site.request("/a.txt", user="alice")

Relative paths in a configuration start at `site.root`. Files, requests and logs are as for Apache.
"""

import contextlib
import shutil
import subprocess
import tempfile
from pathlib import Path

from support import apache, servers

GATE_MODULE = apache.BUILT / "ngx_http_authz_gate_module.so"
PROGRAM = shutil.which("nginx") or "/usr/sbin/nginx"
DEBIAN_MODULES = Path("/usr/lib/nginx/modules")


def file_of(module):
    return "ndk_http_module.so" if module == "ndk" else f"ngx_{module}_module.so"


class Site(apache.Site):
    def __init__(self, root, users):
        super().__init__(root, users)
        self.basic_auth = "auth_basic test; auth_basic_user_file htpasswd;"

    def configure(
        self, config, *, http="", listen="", workers=1, module=GATE_MODULE, before=(), after=()
    ):
        """Writes nginx.conf, with `config` inside the server block and `http` before it.

        `before` and `after` name Debian's modules to load around ours, such as "http_dav_ext".
        """
        self.workers = workers
        kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
        lines = [
            *(f"load_module {DEBIAN_MODULES}/{file_of(name)};" for name in before),
            f"load_module {module};" if module else "",
            *(f"load_module {DEBIAN_MODULES}/{file_of(name)};" for name in after),
            f"daemon off; pid nginx.pid; worker_processes {workers};",
            "error_log error.log notice;",
            # pam_wrapper looks there to see whether it has to make room for a sanitizer.
            "env LD_PRELOAD;" if apache.launcher() else "",
            "events {}",
            "http {",
            *(f"{kind}_temp_path {kind}.tmp;" for kind in kinds),
            "access_log off; root htdocs;",
            http,
            f"server {{ listen {servers.HOST}:{self.port} {listen};",
            config,
            "}}",
        ]
        self.write("nginx.conf", "\n".join(lines))

    def command(self, *arguments):
        files = ["-p", f"{self.root}/", "-c", "nginx.conf", "-e", "stderr"]
        return [*apache.launcher(), PROGRAM, *files, *arguments]

    @contextlib.contextmanager
    def running(self, config, **settings):
        """Serves until the block ends, and fails if a worker crashed."""
        self.configure(config, **settings)
        self.share()
        with servers.serving(self.command(), self.port, self.root / "error.log") as self.process:
            yield self
        assert "exited on signal" not in self.log(), self.log()

    def graceful(self):
        """Runs `nginx -s reload`, and returns once the old workers are gone."""
        exits = self.log().count("exited with code 0") + self.workers
        subprocess.run(self.command("-s", "reload"), check=True, timeout=servers.TIMEOUT)
        self.wait_for_log("exited with code 0", count=exits)


@contextlib.contextmanager
def site(users=apache.USERS):
    """A Site that is not running yet, whose `users` all have apache.PASSWORD."""
    root = Path(tempfile.mkdtemp(prefix="authz-nginx-")).resolve()
    try:
        yield Site(root, users)
    finally:
        shutil.rmtree(root)
