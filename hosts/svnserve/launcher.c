/* authz-svnserve: becomes svnserve, with our library preloaded.
 *
 * A preload that fails only warns. So svnserve is given an argument that it refuses, GATE_PROOF,
 * and which only our svn_repos_authz_initialize takes away. The process that serves is thus the one
 * that gave the proof, and nothing can change in between. */

#include "options.h"
#include "program.h"

#include <err.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define LIBRARY "libauthz-svnserve.so"

static const char help[] =
    "authz-svnserve runs svnserve on authz-gate's evaluator. Beside svnserve's options it takes:\n"
    "  --encoding NAME          : the encoding of access and groups files\n"
    "  --ignore-case            : users and groups match in any letter case\n"
    "  --user-domain NAME       : drop this domain from users' names; may be repeated\n"
    "  --extended               : allow $owner and $members\n"
    "  --log-grants             : log the deciding line of grants, as well as of denials\n"
    "  --svnserve PATH          : the svnserve to run, in place of the first on PATH\n\n";

static char *joined(const char *first, const char *between, const char *last)
{
    char *text;
    if (asprintf(&text, "%s%s%s", first, between, last) < 0)
        err(EXIT_FAILURE, NULL);
    return text;
}

/* It passes over links to the launcher, which may stand on PATH under svnserve's name. */
static char *find_svnserve(const char *self)
{
    const char *path = getenv("PATH");
    char *folders = joined(path ? path : "", ":", "/usr/local/bin:/usr/bin");
    for (char *folder = strtok(folders, ":"); folder; folder = strtok(NULL, ":")) {
        char *candidate = joined(folder, "/", "svnserve");
        char *real = realpath(candidate, NULL);
        if (real && strcmp(real, self) != 0 && access(real, X_OK) == 0)
            return candidate;
    }
    errx(EXIT_FAILURE, "svnserve is not on PATH: install Subversion, or give --svnserve PATH");
}

/* Ours goes first, so that it is the one to answer. It takes itself off the list again. */
static void preload_from(const char *folder)
{
    char *library = joined(folder, "/", LIBRARY);
    if (access(library, R_OK) != 0)
        err(EXIT_FAILURE, "cannot preload %s", library);
    /* LD_PRELOAD has no way to quote these. */
    if (strpbrk(folder, " :$") &&
        asprintf(&library, "/proc/self/fd/%d/" LIBRARY, open(folder, O_PATH)) < 0)
        err(EXIT_FAILURE, NULL);
    const char *others = getenv("LD_PRELOAD");
    if (setenv("LD_PRELOAD", others ? joined(library, ":", others) : library, true) != 0)
        err(EXIT_FAILURE, NULL);
}

int main(int count, char **given)
{
    char **arguments = calloc((size_t)count + 2, sizeof *arguments);
    char *self = realpath("/proc/self/exe", NULL);
    if (!arguments || !self)
        err(EXIT_FAILURE, "cannot find this program's own folder");
    for (int i = 1; i < count; i++)
        arguments[i + 1] = given[i];

    gate_options options;
    const char *incomplete = options_take(&options, count, given);
    if (incomplete)
        errx(EXIT_FAILURE, "%s needs a value", incomplete);
    const char *svnserve = options.svnserve ? options.svnserve : find_svnserve(self);
    const char *problem = program_problem(svnserve);
    if (problem)
        errx(EXIT_FAILURE, "refusing to run %s: %s", svnserve, problem);
    if (options.wants_help) {
        fputs(help, stdout);
        fflush(stdout);
    }

    *strrchr(self, '/') = '\0';
    preload_from(self);
    arguments[0] = (char *)svnserve;
    arguments[1] = GATE_PROOF;
    execv(svnserve, arguments);
    err(EXIT_FAILURE, "cannot run %s", svnserve);
}
