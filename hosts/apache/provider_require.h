/* Where a `Require authz-gate` line stands among the others. */

#ifndef GATE_PROVIDER_REQUIRE_H
#define GATE_PROVIDER_REQUIRE_H

#include "gate.h"

#pragma GCC visibility push(hidden)

struct provider_line {
    bool is_alias, may_be_negated;
    /* Once a user has been let into a folder, this line alone tells its members apart. */
    bool is_decisive;
};

const provider_line *provider_line_of(cmd_parms *cmd);

/* Whether the section of the line that is being read says `DAV svn`. */
bool provider_line_is_on_subversion(cmd_parms *cmd);

#pragma GCC visibility pop

#endif
